# @package _global_
# The 90 % intervals on fresh simulation, in every mode. The lists are the edges of bands.
experiment:
  _target_: polsoil.evaluate.experiments.coverage.coverage
  looks: [1, 4, 16, 64, 256, 10000]
  incidence_deg: [20, 30, 40, 50, 60]
  vwc_kg_m2: [0, 0.25, 1, 2.5, 5, 100]
cases: 300000
methods: [network]
