# `world`, with C-band's numbers at its top level, where they can be overridden like any others.
defaults:
  - world
  - /band@_here_: c-band
  - _self_

c_band: null
