# @package _global_
# What each source of information buys, on simulation and, with table=PATH, on measured fields.
experiment:
  _target_: polsoil.evaluate.experiments.ablation.ablation
cases: 60000
methods: [network]
