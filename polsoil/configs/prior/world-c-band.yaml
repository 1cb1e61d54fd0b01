# The places of `world`, as a radar at 5.4 GHz sees them. It trains the shipped C-band network.
# `polsoil fit` gave these numbers, from Sentinel-1 at 48 US and 13 Manitoba stations: see docs/fitting.md.
defaults:
  - world-c-band-unfitted
  - _self_

soil:
  rms_height_cm: [0.14, 0.28, 0.385, 0.596, 1.54]
model_error:
  field_db: [0.309, 0.866]
  date_db: [0.35, 1.52]
  skin_share: [0.447, 0.893]
  wet_plants_db: [0.0, 1.04]
  multiple_scattering: [0.163, 1.0]
  clutter_db: [-28.8, -21.8, -15.8]
tuning:
  soil_water: {floor_on_a_knoll: 0.136, floor_rise_with_lowness: 0.334, neutral_lowness: 0.31,
    swelling_m3m3: 0.17}
  backscatter: {sudden_share: 1.1, level_share: 0.416, crosspolar_share: 1.29}
landscape:
  climate:
    winter_slowing: [4.07, 13.6, 27.1]
    rain_with_humidity: 1.21
    vigour_with_humidity: 0.907
    lowness_with_humidity: 0.466
  covers:
    grass: {restlessness: 0.695, closing_kg_m2: 1.11, fineness: 0.242, roughness: 1.3,
      volume_db: -5.75, brown_db: -9.12}
    shrub: {volume_db: -5.38}
    crop: {exposure: 1.08, buffering: 0.588, volume_db: -2.37, brown_db: -4.04}
  track_db: [0.0, 1.97]
  subsurface:
    power_db: [-13.8, -4.78]
  coarse:
    local_share: 0.413
    level_gain: 0.59
    change_gain: [0.465, 1.02]
    bias_m3m3: -0.02
