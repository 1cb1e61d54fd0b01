# What may move in a fit of `world-c-band-unfitted`; l-band.yaml explains the form. These are mostly the numbers
# that depend on the wavelength. The others are those that a summer of L-band stations could not tell.
# The weather is held: ten-day means would make it seem calmer than it is.
soil:
  rms_height_cm: {scale: 0.3}
model_error:
  field_db: {scale: 0.3}
  date_db: {scale: 0.5}
  skin_share: {scale: 0.5, most: 1}
  wet_plants_db: {scale: 0.7}
  multiple_scattering: {scale: 0.5, most: 1}
  clutter_db: {shift: 3}
tuning:
  soil_water:
    floor_on_a_knoll: {scale: 0.5}
    floor_rise_with_lowness: {scale: 0.3}
    neutral_lowness: {shift: 0.2}
    swelling_m3m3: {scale: 0.4}
  backscatter:
    sudden_share: {scale: 0.4}
    level_share: {scale: 0.4}
    crosspolar_share: {scale: 0.4}
landscape:
  climate:
    winter_slowing: {scale: 0.4, least: 1}
    rain_with_humidity: {shift: 0.2}
    vigour_with_humidity: {shift: 0.1, least: 0, most: 0.95}
    lowness_with_humidity: {shift: 0.2, least: 0, most: 0.9}
  covers:
    grass:
      restlessness: {scale: 0.5}
      closing_kg_m2: {scale: 0.3}
      fineness: {shift: 0.4}
      roughness: {scale: 0.3}
      volume_db: {shift: 2}
      brown_db: {shift: 3, most: 0}
    shrub:
      volume_db: {shift: 2}
    crop:
      exposure: {scale: 0.3}
      buffering: {shift: 0.2, least: 0, most: 1}
      volume_db: {shift: 2}
      brown_db: {shift: 3, most: 0}
  track_db: {scale: 0.6}
  subsurface:
    power_db: {shift: 3}
  coarse:
    local_share: {shift: 0.3, least: 0, most: 1}
    level_gain: {scale: 0.2}
    change_gain: {scale: 0.2}
    bias_m3m3: {shift: 0.01}
