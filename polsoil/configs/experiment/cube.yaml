# @package _global_
# The cube with the wrong stem radius, and under noise (Arii 2009, 6.3).
experiment:
  _target_: polsoil.evaluate.experiments.cube.cube
  max_radius_mm: [2.1, 2.25, 2.5, 3]
  noise_db: -40
  hv_weights: [1, 0.1, 0]
cases: 3000
