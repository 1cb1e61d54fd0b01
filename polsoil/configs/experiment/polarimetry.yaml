# @package _global_
# What each set of channels is worth, as the simulator's model error grows from none to its fitted size.
experiment:
  _target_: polsoil.evaluate.experiments.polarimetry.polarimetry
  error_scales: [0, 0.3, 1]
  training_cases: null  # for the trees of each world; by default five times `cases`
  incidence_deg: [33, 47]  # NISAR's swath
  looks: 1000  # a field's mean
methods: [network, cube, nned+dubois, anned+oh, agrisar]
cases: 100000
