# What a radar at 5.4 GHz sees differently in the land of `world`.
# `polsoil fit` gave these numbers, from Sentinel-1 at US and Manitoba stations: see docs/fitting.md.
defaults:
  - c-band-unfitted
  - _self_

soil:
  rms_height_cm: [0.129, 0.258, 0.355, 0.548, 1.42]
model_error:
  field_db: [0.324, 0.908]
  date_db: [0.423, 1.83]
  skin_share: [0.479, 0.957]
  wet_plants_db: [0.0, 0.651]
  multiple_scattering: [0.156, 1.0]
  clutter_db: [-29.6, -22.6, -16.6]
tuning:
  backscatter: {sudden_share: 1.03, level_share: 0.469, crosspolar_share: 1.31}
landscape:
  covers:
    grass: {restlessness: 0.688, roughness: 0.765, volume_db: -2.29, brown_db: -4.46}
    shrub: {volume_db: -5.15}
    crop: {volume_db: -1.72, brown_db: -4.91}
  track_db: [0.0, 1.97]
  subsurface:
    power_db: [-14.8, -5.82]
