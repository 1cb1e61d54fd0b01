# What a radar at 5.4 GHz sees differently in the land of `world`.
# `polsoil fit` gave these numbers, from Sentinel-1 at US and Manitoba stations: see docs/fitting.md.
defaults:
  - c-band-unfitted
  - _self_

soil:
  rms_height_cm: [0.119, 0.239, 0.328, 0.507, 1.31]
model_error:
  field_db: [0.248, 0.695]
  date_db: [0.425, 1.84]
  skin_share: [0.467, 0.932]
  wet_plants_db: [0.0, 0.575]
  multiple_scattering: [0.197, 1.0]
  clutter_db: [-29.4, -22.4, -16.4]
tuning:
  backscatter: {sudden_share: 1.12, level_share: 0.435, crosspolar_share: 1.31}
landscape:
  covers:
    grass: {restlessness: 0.656, roughness: 0.781, volume_db: -2.7, brown_db: -7.09}
    shrub: {volume_db: -5.74}
    crop: {volume_db: -0.995, brown_db: -6.93}
  track_db: [0.0, 2.16]
  subsurface:
    power_db: [-14.9, -5.96]
