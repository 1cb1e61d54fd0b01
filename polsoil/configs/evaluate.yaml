defaults:
  - run
  - prior: null  # by default, the prior and the sensor that the model was trained for
  - sensor: null
  - _self_
  - experiment: comparison
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

model: null  # a folder, runs:/ID or models:/NAME; by default the shipped network
models: null  # several to compare, as [a,b], ['sweep-*'] or {name:[seed0,seed1]}; they replace `network`
trust: null  # the class of a network that has no ONNX graph, to be imported and run by PyTorch
table: null  # a field table with mv_m3m3, instead of simulation
tables: []  # several of them, for experiment=fields
incidence: null  # degrees, for a table that states none
frequency: null  # GHz, likewise
dataset: null  # a dataset whose test split is used, instead of fresh simulation
cases: 20000
channels: null  # by default the sensor's richest mode
methods: [network, cube, dubois, oh, shi, nned+dubois]
options:  # each method's settings. With `method`, the key is a new name for a variant.
  network-one-date: {method: network, series: false}
