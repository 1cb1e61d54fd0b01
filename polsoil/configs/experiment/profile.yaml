# @package _global_
# Reflection from a layered moisture profile (van Zyl and Kim 2010, 5.1.4).
experiment:
  _target_: polsoil.evaluate.experiments.profile.profile
  dry_m3m3: 0.08
  wetted_m3m3: 0.28  # about a loam's field capacity
  skin_depth_cm: [1, 2]
cases: 50000
methods: [network]
