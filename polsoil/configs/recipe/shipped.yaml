# @package _global_
# The packaged L-band network.
samples: 8000000
trainer:
  epochs: 20
  steps_per_epoch: 1000
  validation_batches: 100
  threads: 1  # a second thread gains little on layers this small
