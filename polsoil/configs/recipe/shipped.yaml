# @package _global_
# The packaged network, for L-band and C-band.
defaults:
  - override /sensor@second_sensor: c-band

samples: 6000000
canopies_per_chunk: 10
knowledge: {texture: 0.35, probe: 0.5, coarse_product: 0.12, rain: 0.8, air_temperature: 0.68}
network: {width: 56, context_blocks: 3}
trainer:
  epochs: 15
  steps_per_epoch: 1000
  batch_samples: 4096
  learning_rate: 0.005
  validation_batches: 40
  memory_gb: 4
  workers: 1
  threads: 1  # fixed, since the number of threads changes the rounding
