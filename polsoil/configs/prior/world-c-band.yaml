# `world`, with C-band's numbers at its top level, for simulating C-band alone.
defaults:
  - world
  - /band@_here_: c-band
  - _self_

c_band: null
