defaults:
  - run
  - prior: world
  - sensor: l-band
  - sensor@second_sensor: null  # of another band, for a prior with a landscape
  - knowledge: varied
  - _self_
  - recipe: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

samples: 2000000
canopies_per_chunk: 48
dataset: null  # an existing dataset, instead of the one that prior, sensor, samples and seed describe
register_as: null  # a name in MLflow's model registry
network: {kind: pooling, width: 64, depth: 3, context_blocks: 4}
trainer:
  epochs: 10
  steps_per_epoch: 500
  batch_samples: 3072
  optimizer: muon  # or adamw, which needs several times the steps
  learning_rate: 0.003
  validation_batches: 30
  patience: null  # stop after so many epochs without gain
  memory_gb: 2  # of the dataset; the rest is read as needed
  workers: 0
  threads: null
  accelerator: cpu
  devices: 1
  strategy: auto  # ddp, with several devices
  precision: 32-true
