# @package _global_
# The sensitivity curves of van Zyl and Kim 2010, 5.8, and Arii 2009, 4.6.
experiment:
  _target_: polsoil.evaluate.experiments.sensitivity.sensitivity
