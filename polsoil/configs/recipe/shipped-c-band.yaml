# @package _global_
# The packaged C-band network.
defaults:
  - shipped
  - override /prior: world-c-band
  - override /sensor: c-band

knowledge: {texture: 0.5}  # the radar tells less of the level here, so the soil matters more
