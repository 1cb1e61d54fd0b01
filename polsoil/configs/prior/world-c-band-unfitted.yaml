# `world`, with the first guesses of C-band's numbers at its top level, where a fit can move them.
defaults:
  - world
  - /band@_here_: c-band-unfitted
  - _self_

c_band: null
