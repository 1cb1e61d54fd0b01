# What a radar at 5.4 GHz sees differently in the land of `world`: the first guess from which its fit starts.
# These are the radar's numbers alone. Climate, soil and plants are the same for every band.
soil:
  # IEM, and `rough` with it, is too bright beyond kh = 1.5, which is 1.3 cm here. Oh's models reach kh = 6.
  surface: {oh-2004: 6, oh: 2, rough: 1, iem: 0}
  dielectric: {topp: 0}  # it holds only below 1.5 GHz
  rms_height_cm: [0.2, 0.4, 0.55, 0.85, 2.2]  # a short wave feels the clods, and not the undulations
model_error:
  field_db: [0.5, 1.4]
  wet_plants_db: [0, 1]
  date_db: [0.3, 1.3]  # dew and wind act on leaves, which now scatter
  skin_share: [0.5, 1]  # the wave reaches 1 to 2 cm
  stalk_attenuation: [0.2, 0.7, 1]
  multiple_scattering: [0.1, 0.7]
  clutter_db: [-28, -21, -15]
  rows_share: 0.1
tuning:
  sensing: {sample_offset: 0.8}
  backscatter: {wetting_m3m3: 0.9, level_share: 0.6, crosspolar_share: 0.7, copolar_ratio_share: 0.55, sudden_share: 0.6}
landscape:
  subsurface: {power_db: [-17, -8]}  # stones scatter more at C-band
  covers:  # first-order theory for flat leaves and straight stems is too bright for crops and shrubs
    crop: {volume_db: -3, brown_db: -3}
    grass: {volume_db: 0, brown_db: 0, roughness: 1, restlessness: 0.8}
    wetland: {volume_db: -4, brown_db: -3}
    shrub: {volume_db: -4, brown_db: -2, restlessness: 0.5}
    tree: {volume_db: -1, restlessness: 0.3, bounce_db: -1.5}
  patch_share: [0.06, 0.4]
  track_db: [0, 1.5]
