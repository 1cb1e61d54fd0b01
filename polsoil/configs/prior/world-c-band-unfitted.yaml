# The places of `world`, as a radar at 5.4 GHz sees them: the first guess from which its fit starts.
defaults:
  - world
  - _self_

crops:
  wheat:  # a blade as a solid cylinder would near resonance here, so it is a row of discs of its width
    layers:
      - - radius_mm: [1.2, 2.2]
          length_m: [0.6, 1.1]
          moisture: [0.45, 0.8]
          tilt_power: [8, 25, 60]
          water_share: [0.55, 0.8]
          growth: [0.15, 0.6]
        - shape: disc
          radius_mm: [6, 11]
          thickness_mm: [0.15, 0.25]
          moisture: [0.45, 0.8]
          tilt_power: [0.7, 2]
          tilt_deg: [30, 70]
          water_share: [0.2, 0.45]
soil:
  # IEM, and `rough` with it, is too bright beyond kh = 1.5, which is 1.3 cm here. Oh's models reach kh = 6.
  surface: {oh-2004: 6, oh: 2, rough: 1, iem: 0}
  dielectric: {topp: 0}  # it holds only below 1.5 GHz
  rms_height_cm: [0.2, 0.4, 0.55, 0.85, 2.2]  # a short wave feels the clods, and not the undulations
season:
  revisit_days: [1, 3, 6, 6, 10, 12, 12, 20, 36]
  dormant_share: 0.4
model_error:
  field_db: [0.5, 1.4]
  wet_plants_db: [0, 1]
  date_db: [0.3, 1.3]  # dew and wind act on leaves, which now scatter
  skin_share: [0.5, 1]  # the wave reaches 1 to 2 cm
  stalk_attenuation: [0.2, 0.7, 1]
  multiple_scattering: [0.1, 0.7]
  clutter_db: [-28, -21, -15]
  rows_share: 0.1
landscape:
  ndvi: {leaf_fall: [0.2, 0.7, 0.9]}
  subsurface: {power_db: [-17, -8]}
  covers:  # first-order theory for flat leaves and straight stems is too bright: real ones are curved
    crop: {volume_db: -3, brown_db: -3}
    grass: {volume_db: -5, brown_db: -6, roughness: 1, restlessness: 0.8}
    wetland: {volume_db: -4, brown_db: -3}
    shrub: {volume_db: -4, brown_db: -2, restlessness: 0.5}
    tree: {volume_db: -1, restlessness: 0.3}
