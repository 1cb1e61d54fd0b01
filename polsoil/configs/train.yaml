defaults:
  - run
  - prior: world
  - sensor: l-band
  - sensor@second_sensor: null  # of another band, for a prior with a landscape
  - knowledge: varied
  - _self_
  - network: pooling
  - loss: weighted-squares
  - recipe: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

samples: 2000000
canopies_per_chunk: 48
dataset: null  # an existing dataset, instead of the one that prior, sensor, samples and seed describe
register_as: null  # a name in MLflow's model registry
objective: rmse  # the validation score that a search minimises
network:  # each size reaches a class only if it has such a parameter
  kind: null  # another way to write network=NAME
  width: 64
  depth: 3
  context_blocks: 4  # with 0, any network answers only single dates
features:
  without: []  # inputs, groups of features, or single features, as in [rain, hhvv]
mix:  # shares of the batches
  daily: 0.35  # with a window of days, and not the passes alone
  past_only: 0.1
  probes: 0.3  # on which the correction by probes learns
  single_dates: 0.3  # of the passes in each batch of series, which are also answered alone
loss:
  weights:
    estimate: 1  # the chosen loss
    interval: 1
    spread: 0.3  # of the standard deviation
    anomaly: 3  # a series has one level and many changes, so the level's gradient is much the noisier
    root_zone: 0.4
    probes: 0.6
    other_quantities: 0.08  # permittivity, roughness and vegetation water
    without_radar: 0.1  # the answer from the ground alone, which tells where the radar adds nothing
    critic: 0.3
    water: 1
    outlier: 1
trainer:
  epochs: 10
  steps_per_epoch: 500
  batch_samples: 3072
  optimizer: muon  # adamw, which needs several times the steps; or a class, such as torch.optim.SGD
  optimizer_options: {}
  learning_rate: 0.003
  weight_decay: 0.02
  schedule: cosine  # linear, constant, or a function from the share that is done to the share of the rate
  warm_up: 0.03  # of the steps
  gradient_clip: 1
  validation_batches: 30
  patience: null  # stop after so many epochs without gain
  memory_gb: 2  # of the dataset; the rest is read as needed
  workers: 0
  threads: null
  accelerator: cpu
  devices: 1
  strategy: auto  # ddp, with several devices
  precision: 32-true
