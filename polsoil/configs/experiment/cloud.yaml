# @package _global_
# Whether the backscatter in table=PATH lies inside the simulated cloud of each crop.
experiment:
  _target_: polsoil.evaluate.experiments.cloud.cloud
cases: 10000
