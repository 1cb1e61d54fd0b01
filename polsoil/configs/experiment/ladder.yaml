# @package _global_
# Every method, on scenarios that climb from bare soil to the fitted world, and then on any tables=[A,B].
cases: 10000  # on each rung. Fewer also shorten each training, in proportion.
methods:
  [network, shipped, bayes, boosting, cube, dubois, oh, shi, iem-cube, nned-chain, anned-chain, kim-van-zyl, tsr]
options:
  shipped: {method: network}
  nned-chain: {method: nned+dubois}
  anned-chain: {method: anned+dubois}

experiment:
  _target_: polsoil.evaluate.experiments.ladder.ladder
  rungs: [bare, bare-iem, grass, stems, crops, series, world]
  network: pooling  # and the loss, of the network that is trained for each rung
  loss: weighted-squares
  real_sensor: nisar  # on the rungs that have no `radar` of their own, unless `sensor` or `model` gives another
  full_cases: 10000
  series_methods: [kim-van-zyl, tsr]  # which sit out the rungs of single dates
  built_on_iem: [shi, iem-cube]

  # Each method is told the rung's surface, dielectric, roughness and range of moisture, where it has such an option.
  # It then gets the best of these set-ups, which is chosen on separate cases. A scenario may list its own.
  set_ups:
    cube:
      - {}
      - {weights: [1, 0.3, 1, 0, 0]}
      - {method: cube-library}
    dubois: [{}, {dielectric: topp}]
    oh: [{}, {dielectric: topp}]
    nned-chain: [{method: nned+dubois}, {method: nned+oh}, {method: nned+shi}, {method: nned+spm}]
    anned-chain: [{method: anned+dubois}, {method: anned+oh}, {method: anned+shi}, {method: anned+spm}]

  scenarios:
    bare:
      title: Bare soil
      description: >-
        Bare loam within the classical methods' ranges, on a surface that is fitted to full-wave solutions. The radar is a
        good one: 35° to 50°, 200 looks, and errors of 0.5 dB in gain and 0.3 dB in VV/HH.
      prior: bare
      radar: {incidence_deg: [35, 50], looks: 200, noise_floor_db: -40, gain_error_db: 0.5, imbalance_db: 0.3, imbalance_deg: 3}
      told: {crop: bare}
      training: {samples: 400000, canopies_per_chunk: 1, steps: 3000, batch_samples: 1024}
      set_ups:
        cube:  # with next to no stems
          - {stems: {count_per_m2: 0.001}}
          - {stems: {count_per_m2: 0.001}, weights: [1, 1, 1, 0, 0]}
          - {stems: {count_per_m2: 0.001}, weights: [1, 0.3, 1, 0, 0]}
          - {stems: {count_per_m2: 0.001}, weights: [1, 0, 1, 0, 0]}
    bare-iem:
      title: Bare soil, by IEM
      description: The same, on the surface that Shi's inversion and the IEM cube are built from.
      prior: bare
      prior_changes: {soil: {surface: iem}}
      radar: ${..bare.radar}
      told: {crop: bare}
      training: ${..bare.training}
      set_ups: ${..bare.set_ups}
    grass:
      title: Known grass
      description: >-
        The grassland of Arii 2009, whose canopy is known but for its water, at 40° and 64 looks with perfect calibration.
        The cube is built for this very canopy.
      prior: grass
      radar: {}
      told: {crop: grass}
      training: {samples: 600000, canopies_per_chunk: 512, steps: 4500, batch_samples: 1024}
      set_ups:
        cube: [{}, {weights: [1, 0.3, 1, 1, 1]}, {weights: [1, 1, 1, 0, 0]}, {weights: [1, 1, 1, 0.3, 0.3]}]
    stems:
      title: Unknown stems
      description: One layer of stems of unknown size, tilt and number, seen by the same radar.
      prior: open
      radar: {}
      training: ${..grass.training}
      set_ups:
        cube:  # the last two have the prior's middle stems
          - {}
          - {method: cube-library}
          - {stems: {radius_mm: 2.5, length_m: 0.5, tilt_power: 2, count_per_m2: 300}}
          - {stems: {radius_mm: 2.5, length_m: 0.5, tilt_power: 2, count_per_m2: 300}, weights: [1, 0.3, 1, 0.3, 0.3]}
    crops:
      title: All crops
      description: >-
        Bare soil, grass, four crops and forest on any texture, with exact physics, seen on one date by a real sensor.
        No method is told the crop.
      prior: crops
      training: {samples: 1500000, canopies_per_chunk: 96, steps: 6000, batch_samples: 1536}
    series:
      title: Crops in series
      description: The same on eight dates. Roughness and plants persist, and moisture does not.
      prior: crops
      prior_changes: {season: {dates: 8}}
      training: {samples: 2000000, canopies_per_chunk: 64, steps: 3000, batch_samples: 2048, width: 64}
    world:
      title: Fitted world
      description: >-
        The world that trained the shipped network: seasons of 32 dates, with mixed footprints and the model's own error,
        as fitted to measured stations. Only the radar is given.
      prior: world
      training: {samples: 2000000, canopies_per_chunk: 10, steps: 2400, batch_samples: 3072, width: 56}
