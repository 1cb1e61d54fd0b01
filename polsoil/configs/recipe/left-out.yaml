# @package _global_
# The shipped recipe, shorter, and without Oh's surface or corn: `experiment=mismatch` then tests on them.
prior:
  soil:
    surface: {oh: 0}
  crops:
    corn: {share: 0}
samples: 1500000
network: {context_blocks: 5}
trainer: {epochs: 5, learning_rate: 0.005}
