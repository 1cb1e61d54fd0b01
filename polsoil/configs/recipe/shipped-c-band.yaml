# @package _global_
# The shipped recipe, for C-band alone.
defaults:
  - shipped
  - override /prior: world-c-band
  - override /sensor: c-band
  - override /sensor@second_sensor: null
