# The numbers of the prior that may move, and how uncertain each is beforehand: `scale` is the spread of the
# log of a factor on it, and `shift` the spread of a term added to it. `least` and `most` bound the result.
# A list moves as a whole. Set an entry to null to hold that number.
season:
  weather:
    days_between_rains: {scale: 0.4, least: 1}
    rain_fill: {scale: 0.4}
    drying_days: {scale: 0.4}
    storm_cover: {scale: 0.3, least: 0.1, most: 1}
soil:
  rms_height_cm: {scale: 0.2}
mixed_frac: {scale: 0.4, most: 1}
model_error:
  field_db: {scale: 0.15}  # held close: stations' patches of 500 m average out what a field would show
  date_db: {scale: 0.5}
  skin_share: {scale: 0.5, most: 1}
  wet_plants_db: {scale: 0.7}
  clutter_db: {shift: 3}
tuning:
  weather:
    patchiness: {scale: 0.4}
  soil_water:
    floor_on_a_knoll: {scale: 0.7}
    floor_rise_with_lowness: {scale: 0.4}
    seepage_m3m3: {scale: 0.7}
    fed_from_below: {scale: 0.4, most: 1}
  sensing:
    sample_offset: {scale: 0.6}
  backscatter:
    wetting_m3m3: {scale: 0.7}
    crosspolar_share: {scale: 0.4}
    sudden_share: {scale: 0.4}
landscape:
  climate:
    rain_with_humidity: {shift: 0.3}
    vigour_with_humidity: {shift: 0.15, least: 0, most: 0.95}
    lowness_with_humidity: {shift: 0.2, least: 0, most: 0.9}
  covers:
    grass:
      restlessness: {scale: 0.5}
      closing_kg_m2: {scale: 0.4}
      fineness: {shift: 0.6}
      roughness: {scale: 0.3}
      volume_db: {shift: 2}
    crop:
      exposure: {scale: 0.4}
      buffering: {shift: 0.3, least: 0, most: 1}
    tree:
      restlessness: {scale: 0.5}
      fineness: {shift: 0.6}
      bounce_db: {shift: 4}
      volume_db: {shift: 2}
  woody_preference: {scale: 0.7}
  untilled_roughness_spread: {scale: 0.5, most: 1}
  smoothing_with_lowness: {shift: 0.3, least: 0, most: 0.9}
  patch_share: {scale: 0.5, most: 1}
  track_db: {scale: 0.6}
  subsurface:
    power_db: {shift: 3}
  coarse:
    local_share: {shift: 0.3, least: 0, most: 1}
    skin_share: {shift: 0.3, least: 0, most: 1}
    level_gain: {scale: 0.3}
    change_gain: {scale: 0.3}
    bias_m3m3: {shift: 0.02}
    bias_spread_m3m3: {scale: 0.5}
    dense_bias_m3m3: {shift: 0.04}
