# The places of `world`, as a radar at 5.4 GHz sees them: the first guess from which its fit starts.
# Numbers with no comment were fitted at L-band. They stand here so that a new fit of `world` leaves this alone.
defaults:
  - world-unfitted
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
  revisit_days: [1, 3, 6, 6, 10, 12, 12, 20, 36]  # one or two satellites, on one or more tracks
  dormant_share: 0.4  # Sentinel-1's series run through the winter
  weather:
    days_between_rains: [2.95, 4.91, 8.84]
    rain_fill: [0.312, 0.749]
    drying_days: [4.49, 8.99, 21.0]
    storm_cover: [0.33, 0.659, 0.989]
mixed_frac: [0.0, 0.0156, 0.0937, 0.234, 0.586]
model_error:  # estimates for C-band
  field_db: [0.5, 1.4]
  wet_plants_db: [0, 1]
  date_db: [0.3, 1.3]  # dew and wind act on leaves, which now scatter
  skin_share: [0.5, 1]  # the wave reaches 1 to 2 cm
  stalk_attenuation: [0.2, 0.7, 1]
  multiple_scattering: [0.1, 0.7]
  clutter_db: [-28, -21, -15]
  rows_share: 0.1
tuning:
  weather: {patchiness: [0.082, 0.574]}
  soil_water: {floor_on_a_knoll: 0.0929, floor_rise_with_lowness: 0.404, seepage_m3m3: 0.033, fed_from_below: 0.853}
  sensing: {sample_offset: 0.81}
  backscatter: {wetting_m3m3: 0.939, crosspolar_share: 0.573, copolar_ratio_share: 0.55}
landscape:
  climate: {rain_with_humidity: 1.01, vigour_with_humidity: 0.83, lowness_with_humidity: 0.519}
  ndvi: {leaf_fall: [0.2, 0.7, 0.9]}  # an estimate, for series that run through the winter
  subsurface: {power_db: [-17, -8]}  # an estimate: stones scatter more at C-band
  covers:  # volume_db and brown_db are estimates: first-order theory for flat leaves and straight stems is too bright
    crop: {volume_db: -3, brown_db: -3, exposure: 1.56, buffering: 0.526}
    grass: {volume_db: -5, brown_db: -6, roughness: 1, restlessness: 0.8, closing_kg_m2: 0.854, fineness: 0.227}
    wetland: {volume_db: -4, brown_db: -3}
    shrub: {volume_db: -4, brown_db: -2, restlessness: 0.5}
    tree: {volume_db: -1, restlessness: 0.3, fineness: -0.603, bounce_db: -1.56}
  woody_preference: 3.94
  untilled_roughness_spread: 0.45
  patch_share: [0.0647, 0.388]
  track_db: [0.0, 1.54]
  coarse:
    {local_share: 0.267, skin_share: 0.0567, level_gain: 0.58, change_gain: [0.464, 1.02], bias_m3m3: -0.00924,
     bias_spread_m3m3: 0.0213, dense_bias_m3m3: 0.056}
