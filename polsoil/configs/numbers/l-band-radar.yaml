# The numbers of the L-band radar and of the coarse product, which leave the land as it is. l-band.yaml explains
# the form.
soil:
  rms_height_cm: {scale: 0.2}
model_error:
  field_db: {scale: 0.15}  # held close: stations' patches of 500 m average out what a field would show
  date_db: {scale: 0.5}
  skin_share: {scale: 0.5, most: 1}
  wet_plants_db: {scale: 0.7}
  clutter_db: {shift: 3}
tuning:
  sensing:
    sample_offset: {scale: 0.6}
  backscatter:
    wetting_m3m3: {scale: 0.7}
    crosspolar_share: {scale: 0.4}
    sudden_share: {scale: 0.4}
landscape:
  covers:
    grass:
      restlessness: {scale: 0.5}
      roughness: {scale: 0.3}
      volume_db: {shift: 2}
    tree:
      restlessness: {scale: 0.5}
      bounce_db: {shift: 4}
      volume_db: {shift: 2}
  patch_share: {scale: 0.5, most: 1}
  track_db: {scale: 0.6}
  subsurface:
    power_db: {shift: 3}
  coarse:
    local_share: {shift: 0.3, least: 0, most: 1}
    skin_share: {shift: 0.3, least: 0, most: 1}
    level_gain: {scale: 0.3}
    change_gain: {scale: 0.3}
    noise_m3m3: {scale: 0.4}
    bias_m3m3: {shift: 0.02}
    bias_spread_m3m3: {scale: 0.5}
    dense_bias_m3m3: {shift: 0.04}
