# @package _global_
# The packaged L-band network.
samples: 8000000
canopies_per_chunk: 20
network: {width: 48}
trainer:
  epochs: 10
  steps_per_epoch: 1500
  batch_samples: 4096
  learning_rate: 0.005
  validation_batches: 100
  threads: 1  # fixed, since the number of threads changes the rounding
