# @package _global_
# The variants of Hajnsek et al. 2009 over a simulated season.
experiment:
  _target_: polsoil.evaluate.experiments.agrisar.agrisar
cases: 1200
