# @package _global_
# Every retriever on the same single dates, as each condition departs from `base`.
experiment:
  _target_: polsoil.evaluate.experiments.leaderboard.leaderboard
  base: {frequency_ghz: null, incidence_deg: 40, looks: 64, noise_floor_db: -35}  # by default, the model's or sensor's band
  incidence_deg: [24, 32, 40, 48, 56]
  looks: [4, 16, 64, 256]
  channels: [quad, powers, hh_vv, hh_hv, vv_vh]
  calibration_db: [0, 0.5, 1, 2]
  series_methods: [network, network-one-date, kim-van-zyl]
cases: 2000
methods:
  [network, boosting, bayes, cube, cube-library, dubois, oh, shi, spm, piecewise, iem-cube, iem-simplex, agrisar,
   nned+dubois]
options:
  bayes: {cases: 200000}
