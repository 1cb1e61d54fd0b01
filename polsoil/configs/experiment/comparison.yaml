# @package _global_
# The network against the main baselines, on simulation or on `table`.
experiment:
  _target_: polsoil.evaluate.experiments.comparison.comparison
  maps: true
