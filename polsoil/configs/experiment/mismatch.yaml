# @package _global_
# Physics that the training did not see. Each entry in turn replaces all of its kind.
experiment:
  _target_: polsoil.evaluate.experiments.mismatch.mismatch
  surface: [spm, tilted-spm, dubois, oh]
  dielectric: [brisco]
  crop: [rice, corn]
  unseen:  # whole worlds: a packaged prior, with other crops and changes
    one farming season: {like: fields}  # whose weather and soil water are not those of a landscape
    steady wet farms:
      like: fields
      changes: {season: {weather: {days_between_rains: [1, 2], drying_days: [20, 60], drainage_days: [3, 8]}}}
    a monsoon over rice:  # sharper and wetter than any in training, with a crop and a dielectric that it lacks
      like: world
      crops: {rice: rice, corn: corn}
      changes:
        soil: {dielectric: brisco}
        season: {revisit_days: [8, 12]}
        landscape: {climate: {humidity: [0.6, 2.5]}}
        tuning:
          variety: {monsoon_share: 1, monsoon_sharpness: [4, 7], two_crops_in_monsoon: 1, irrigated_in_monsoon: 0.9}
cases: 60000
methods: [network, network-one-date, dubois]
