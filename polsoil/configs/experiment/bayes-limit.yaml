# @package _global_
# A network trained for one date of a scenario, against the best that any method can do there.
experiment:
  _target_: polsoil.evaluate.experiments.comparison.comparison
  maps: false
cases: 10000
methods: [network, bayes, boosting, cube, dubois]
options:
  cube: {moisture: [0.015, 0.51], kh: [0.1, 0.8]}  # it is told the scenario's ranges
