# @package _global_
# Decompositions against true mechanism powers (Arii 2009, chapter 5).
experiment:
  _target_: polsoil.evaluate.experiments.decompositions.decompositions
  methods:
    freeman: {method: freeman}
    yamaguchi: {method: yamaguchi}
    nned uniform: {method: nned}
    nned vertical: {method: nned, volume: vertical}
    anned: {method: anned}
    anned by the thesis: {method: anned, criterion: thesis}
cases: 3000
