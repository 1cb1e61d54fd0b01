# The numbers of the C-band radar, which leave the land as it is. l-band.yaml explains the form.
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
  backscatter:
    sudden_share: {scale: 0.4}
    level_share: {scale: 0.4}
    crosspolar_share: {scale: 0.4}
landscape:
  covers:
    grass:
      restlessness: {scale: 0.5}
      roughness: {scale: 0.3}
      volume_db: {shift: 2}
      brown_db: {shift: 3, most: 0}
    shrub:
      volume_db: {shift: 2}
    crop:
      volume_db: {shift: 2}
      brown_db: {shift: 3, most: 0}
  track_db: {scale: 0.6}
  subsurface:
    power_db: {shift: 3}
