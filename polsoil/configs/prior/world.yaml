# Places from desert to rain forest, through the year. It trains the shipped L-band network.
# `polsoil fit` gave these numbers, from NISAR at 56 US stations and from SMAPVEX12: see docs/fitting.md.
defaults:
  - world-unfitted
  - _self_

season:
  weather:
    days_between_rains: [3.16, 5.27, 9.49]
    rain_fill: [0.316, 0.759]
    drying_days: [4.62, 9.25, 21.6]
    storm_cover: [0.323, 0.646, 0.969]
soil:
  rms_height_cm: [0.377, 0.942, 1.38, 2.01, 4.4]
mixed_frac: [0.0, 0.017, 0.102, 0.254, 0.636]
model_error:
  field_db: [0.697, 1.95]
  date_db: [0.163, 0.867]
  skin_share: [0.228, 1.0]
  wet_plants_db: [0.0, 3.0]
  clutter_db: [-29.1, -21.1, -16.1]
tuning:
  weather:
    patchiness: [0.0819, 0.573]
  soil_water: {floor_on_a_knoll: 0.0929, floor_rise_with_lowness: 0.416, seepage_m3m3: 0.034,
    fed_from_below: 0.837}
  sensing: {sample_offset: 0.805}
  backscatter: {wetting_m3m3: 0.897, crosspolar_share: 0.565, sudden_share: 0.695}
landscape:
  climate: {rain_with_humidity: 0.922, vigour_with_humidity: 0.833, lowness_with_humidity: 0.537}
  covers:
    grass: {restlessness: 0.577, closing_kg_m2: 0.865, fineness: 0.215, roughness: 1.4,
      volume_db: -1.02}
    crop: {exposure: 1.58, buffering: 0.533}
    tree: {restlessness: 0.111, fineness: -0.569, bounce_db: -2.52, volume_db: 0.997}
  woody_preference: 3.51
  untilled_roughness_spread: 0.475
  smoothing_with_lowness: 0.189
  patch_share: [0.065, 0.39]
  track_db: [0.0, 1.51]
  subsurface:
    power_db: [-21.1, -8.13]
  coarse:
    local_share: 0.285
    skin_share: 0.0669
    level_gain: 0.583
    change_gain: [0.459, 1.01]
    bias_m3m3: -0.00921
    bias_spread_m3m3: 0.0214
    dense_bias_m3m3: 0.0561
