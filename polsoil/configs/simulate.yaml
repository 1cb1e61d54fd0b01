defaults:
  - run
  - prior: crops  # exact physics on one date. `train` has prior=world, with series and weather.
  - sensor: l-band
  - sensor@second_sensor: null  # of another band, for a prior with a landscape
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

samples: 100000
canopies_per_chunk: 48  # a chunk is about 8,192 samples
