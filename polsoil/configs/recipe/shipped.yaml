# @package _global_
# The packaged L-band network.
samples: 8000000
network: {context_blocks: 5}
trainer:
  epochs: 12
  steps_per_epoch: 1000
  learning_rate: 0.005
  validation_batches: 100
  threads: 2  # fixed, since the number of threads changes the rounding
