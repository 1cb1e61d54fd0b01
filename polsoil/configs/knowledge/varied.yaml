# The share of sites at which the network is told each thing.
defaults:
  - /tuning@errors: knowledge
  - _self_

noise_floor: 0.4
phase_sign: 0.3
crop: 0.3
vegetation_water: 0.28
texture: 0.22
probe: 0.2
coarse_product: 0.06
looks_error_db: 1
incidence: 0.7
track: 0.8
position: 0.5
land_cover: 0.5
ndvi: 0.5
coarse: 0.4
rain: 0.7
air_temperature: 0.6
irrigation: 0.15
