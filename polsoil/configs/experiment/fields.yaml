# @package _global_
# Every method and rival on measured stations or fields: give table=PATH, or tables=[A,B].
experiment:
  _target_: polsoil.evaluate.experiments.fields.fields
  columns: [sme2_mv_m3m3]  # other people's retrievals, scored where a table has them
  without:  # further sets of inputs, by what each lacks
    no coarse product: [coarse_mv_m3m3, coarse_vwc_kg_m2]
    radar alone:
      [coarse_mv_m3m3, coarse_vwc_kg_m2, land_cover, ndvi, crop, vwc_kg_m2, sand_frac, clay_frac, prior_mv_m3m3,
       prior_mv_std_m3m3]
  earlier: [network]  # also run so that each pass may use only earlier ones
methods:
  [network, network-one-date, change-detection, tsr, dsg, water-cloud, boosting, bayes, cube, cube-library, dubois, oh,
   shi, spm, piecewise, iem-cube, iem-simplex, agrisar, nned+dubois, kim-van-zyl]
