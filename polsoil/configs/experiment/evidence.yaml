# @package _global_
# Where the radar should add to rain and a coarse product, in simulation.
experiment:
  _target_: polsoil.evaluate.experiments.evidence.evidence
  sensor: nisar
  common:  # a summer of passes every six days over cropland, a gauge in the field, and a daily coarse product
    prior:
      crops: {grass: {share: 0}, forest: {share: 0}, shrub: {share: 0}, desert: {share: 0}, reeds: {share: 0}}
      season: {fields: 4, dates: 24, revisit_days: 6, tracks: 2, dormant_share: 0}
      landscape: {climate: {humidity: [0.3, 1]}, irrigation: {needed_below_humidity: 0.001}}
      tuning: {variety: {monsoon_share: 0, steady_share: 0, irrigated_share: 0}}
    knowledge:
      {rain: 1, air_temperature: 1, coarse: 1, track: 1, land_cover: 1,
       errors:
         {rain: {grid_share: 0, shared_gauge_share: 0, morning_gauge_share: 0, blocked_share: 0},
          daily: {gappy_share: 0, outage_share: 0, coarse_daily_share: 1, coarse_composite_share: 0}}}
  situations:  # each as changes to that
    a gauge in the field: {}
    irrigation that is not recorded:
      prior: {tuning: {variety: {irrigated_share: 1}}}
    patchy storms and a distant gauge:
      prior:
        season: {weather: {storm_cover: 0.3}}
        landscape: {climate: {extent_km: 60}}
        tuning: {weather: {patchiness: 0.7}}
      knowledge: {errors: {rain: {shared_gauge_share: 1}}}
    a poor grid:
      knowledge: {errors: {rain: {grid_share: 1, grid_noise: 1.2, grid_missed: 0.5, grid_smear: 0.6}}}
    a poor grid and no coarse product:
      knowledge: {coarse: 0, errors: {rain: {grid_share: 1, grid_noise: 1.2, grid_missed: 0.5, grid_smear: 0.6}}}
cases: 40000
methods: [network]
