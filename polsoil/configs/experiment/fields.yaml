# @package _global_
# Every method on a table of measured fields: give table=PATH.
experiment:
  _target_: polsoil.evaluate.experiments.fields.fields
methods:
  [network, network-one-date, boosting, bayes, cube, cube-library, dubois, oh, shi, spm, piecewise, iem-cube,
   iem-simplex, agrisar, nned+dubois, kim-van-zyl]
