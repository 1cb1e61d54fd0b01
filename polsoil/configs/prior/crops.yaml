# Every packaged land cover over the `rough` surface, one date at a time, with exact physics.
defaults:
  - /crop@crops.bare: bare
  - /crop@crops.grass: grass
  - /crop@crops.wheat: wheat
  - /crop@crops.soybean: soybean
  - /crop@crops.canola: canola
  - /crop@crops.corn: corn
  - /crop@crops.forest: forest
  - /tuning@tuning: prior
  - _self_

crops:
  forest: {share: 0.4}
  canola: {share: 0.6}
soil:
  moisture: [0.02, 0.5]
  sand_frac: [0.03, 0.2, 0.38, 0.6, 0.92]
  clay_frac: [0.02, 0.12, 0.21, 0.32, 0.6]
  rms_height_cm: [0.3, 0.75, 1.1, 1.6, 3.5]
  length_over_height: [4, 10, 22]
  correlation_power: 1
  slope_std_deg: 10
  dielectric: hallikainen
  surface: rough
  skin_depth_cm: null  # such as 1.5, for reflection from a layered profile
cover: 1
mixed_frac: 0
season: {fields: 1, dates: 1}
