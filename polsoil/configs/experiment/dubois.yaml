# @package _global_
# Dubois with and without a decomposition (Arii 2009, 6.2).
experiment:
  _target_: polsoil.evaluate.experiments.dubois.dubois
  moisture: [0.1, 0.2, 0.3, 0.45, 0.6]
