# Places from desert to rain forest, through the year. It trains the shipped network.
# `polsoil fit` gave these numbers, for the land, for L-band and for the root zone: see docs/fitting.md.
defaults:
  - world-unfitted
  - /band@c_band: c-band
  - _self_

season:
  weather:
    days_between_rains: [1.94, 2.91, 4.85]
    rain_fill: [0.308, 0.72]
    drying_days: [4.55, 9.09, 19.7]
    drainage_days: [1.44, 2.88, 7.19]
tuning:
  weather: {spell_strength: 0.344, drying_spread: 0.273}
  daily_weather:
    storm_tail: 1.02
    overnight_share: 0.45
    storm_lateness: 1.33
    adaptation: 0.46
    summer_c: [14.6, 22.1, 25.1, 27.6, 32.6]
    doubling_c: 7.03
    sun_lead_days: -0.102
    anomaly_c: [3.29, 6.58, 8.77]
  soil_water: {floor_on_a_knoll: 0.0705, floor_rise_with_lowness: 0.256, seepage_m3m3: 0.0347, fed_from_below: 1.0,
    scatter_m3m3: 0.0175, held_in_hollows_m3m3: 0.115, neutral_lowness: 0.149}
  profile:
    top_depth_mm: [12.7, 22.3, 41.4]
    interception_mm: [0.461, 2.3, 6.14]
    subsoil_drying: 0.894
    deep_drying: 0.354
    unstressed_drying: 0.782
    deep_drainage: 0.239
    deep_floor_share: 0.396
    deep_offset_m3m3: 0.0186
    deep_spread_m3m3: 0.0474
    wander: 0.0809
    deep_wander: 0.0702
    bypass_share: 0.578
  sensing: {sample_offset: 0.687}
  backscatter: {wetting_m3m3: 1.81, crosspolar_share: 0.591, sudden_share: 0.577}
landscape:
  climate:
    winter_slowing: [1.6, 7.47, 10.7, 13.9, 23.5]
    rain_with_humidity: 1.08
    drying_with_humidity: -0.117
    rain_seasonality: [0.0, 0.35, 0.875]
    clay_with_humidity: 0.266
    lowness_with_humidity: 0.712
    vigour_with_humidity: 0.934
  covers:
    grass: {closing_kg_m2: 0.638, fineness: 0.02, restlessness: 0.401, roughness: 1.39, volume_db: -0.0545}
    crop: {exposure: 1.61}
    tree: {fineness: -0.636, restlessness: 0.0467, bounce_db: -0.956, volume_db: 1.43}
  patch_share: [0.0475, 0.285]
  track_db: [0.0, 1.28]
  subsurface:
    power_db: [-21.1, -8.1]
  coarse:
    local_share: 0.401
    skin_share: 0.332
    level_gain: 0.436
    change_gain: [0.498, 1.1]
    noise_m3m3: [0.00267, 0.0134]
    bias_m3m3: -0.0155
    bias_spread_m3m3: 0.0199
    dense_bias_m3m3: 0.0696
soil:
  rms_height_cm: [0.387, 0.97, 1.42, 2.07, 4.53]
model_error:
  field_db: [0.506, 1.42]
  date_db: [0.187, 0.992]
  skin_share: [0.253, 1.0]
  wet_plants_db: [0.0, 9.43]
  clutter_db: [-28.9, -20.9, -15.9]
