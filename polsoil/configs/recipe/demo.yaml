# @package _global_
# A toy that trains in a minute or two.
samples: 150000
network: {width: 48, depth: 2, context_blocks: 1}
trainer: {epochs: 4, steps_per_epoch: 150, batch_samples: 1536, learning_rate: 0.006, validation_batches: 5}
