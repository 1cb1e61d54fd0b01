# @package _global_
# Every day at measured stations, at the surface and in the root zone: give table=PATH, or tables=[A,B].
experiment:
  _target_: polsoil.evaluate.experiments.daily.daily
  without:  # further sets of evidence, by what each lacks
    no radar: [radar]
    no weather: [precipitation_mm, air_temperature_c, irrigation_mm]
    no probes: [prior_mv_m3m3, prior_mv_std_m3m3]
    weather alone:
      [radar, coarse_mv_m3m3, coarse_vwc_kg_m2, land_cover, ndvi, crop, vwc_kg_m2, sand_frac, clay_frac,
       prior_mv_m3m3, prior_mv_std_m3m3]
    radar alone:
      [precipitation_mm, air_temperature_c, irrigation_mm, coarse_mv_m3m3, coarse_vwc_kg_m2, land_cover, ndvi, crop,
       vwc_kg_m2, sand_frac, clay_frac, prior_mv_m3m3, prior_mv_std_m3m3]
methods: [network]
