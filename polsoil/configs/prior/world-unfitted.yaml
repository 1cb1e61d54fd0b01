# Places from desert to rain forest, through the year: the first guess from which `polsoil fit` starts.
# A number with no source is an estimate. `world` holds those that the fit replaces.
defaults:
  - fields
  - /crop@crops.shrub: shrub
  - /crop@crops.desert: bare
  - /crop@crops.reeds: grass
  - _self_

crops:  # shares where the climate suits each best
  bare: {share: 0.5}  # fallow farmland
  # A blade taken as a solid cylinder of its cross-section nears resonance at C-band, and is then 5 to 10 dB too
  # bright. So a blade is a row of thin discs of its width, and only the culms are cylinders.
  grass:
    share: 4
    layers:
      - - radius_mm: [0.3, 0.55, 1.1]
          length_m: [0.2, 0.7]
          moisture: [0.3, 0.75]
          tilt_power: [0.7, 3]
          water_share: [0.2, 0.6]
          growth: [0.2, 0.5]
        - shape: disc
          radius_mm: [2, 6]
          thickness_mm: [0.15, 0.3]
          moisture: [0.4, 0.8]
          tilt_power: [0.7, 2]
          tilt_deg: [30, 70]
          water_share: [0.4, 0.8]
  wheat:
    layers:
      - - radius_mm: [1.2, 2.2]
          length_m: [0.6, 1.1]
          moisture: [0.45, 0.8]
          tilt_power: [3, 15, 60]
          water_share: [0.55, 0.8]
          growth: [0.15, 0.6]
        - shape: disc
          radius_mm: [6, 11]
          thickness_mm: [0.15, 0.25]
          moisture: [0.45, 0.8]
          tilt_power: [0.7, 2]
          tilt_deg: [30, 70]
          water_share: [0.2, 0.45]
  forest: {share: 4}
  shrub: {share: 2}
  desert: {share: 4, land_cover: bare}
  reeds: {share: 0.25, land_cover: wetland, water_kg_m2: [0.5, 4]}
mixed_frac: [0, 0.02, 0.12, 0.3, 0.75]  # from a pixel within a field to a patch of 600 m
season:
  fields: 8
  dates: 32
  revisit_days: [0.7, 2, 3.5, 5, 6, 8, 12, 12, 16]  # 32 dates then span from three weeks to 16 months
  tracks: 4
  incidence_spread_deg: [0, 0.3, 5]
  dormant_share: 0.4  # of series, centred anywhere in the year; the others are centred in summer
  weather:  # in summer, where rain equals potential evaporation
    days_between_rains: [2, 3, 5]
    rain_fill: [0.3, 0.7]
    drying_days: [6, 12, 26]
    storm_cover: [0.3, 0.6, 0.9]
    sharing: [0, 0, 0.9, 1, 1, 1, 1, 1, 1, 1, 1]  # a few sites lie across ridges or coasts
model_error:
  date_db: [0.15, 0.8]
  wet_plants_db: [0, 2]
tuning:
  schedule: {one_track_share: 0.2, uneven_share: 0.7}
  weather: {spin_up_days: 150, spell_strength: 0.6}
  soil_water: {floor_on_a_knoll: 0.12, floor_rise_with_lowness: 0.4, limits_m3m3: [0.004, 0.62]}
  sensing: {growth_with_moisture: 0.7}
  backscatter:
    drift_memory_days: 90
    wetting_m3m3: 0.7
    wet_plants_with_restlessness: 0.5
    copolar_ratio_share: 0.85  # rows and stalks move VV/HH so much that on SMAPVEX12 it does not follow moisture

landscape:
  climate:
    humidity: [0.05, 0.25, 0.45, 0.7, 1.0, 1.9]  # yearly rain over potential evaporation
    rain_with_humidity: 1  # power of humidity by which storms come more often
    drying_with_humidity: 0.2  # power by which the soil dries more slowly
    rain_seasonality: [0, 0.4, 1]  # share by which the wet season, at any time of year, raises the chance of rain
    winter_slowing: [1.5, 7, 10, 13, 22]  # evaporation in summer over that in winter, from the tropics to the north
    summer_dates: [-70, 70]  # the middle of a summer's series, in days from midsummer
    half_grown_day: [-70, -20, 10]  # of a site's crops, in days from midsummer
    clay_with_humidity: 0.2  # correlation: weathering makes clay
    lowness_with_humidity: 0.5  # correlation: only humid places have wet hollows
    vigour_with_humidity: 0.7  # correlation of a perennial cover's water with humidity
    vigour_with_lowness: 0.25  # the same with lowness
    extent_km: [0.5, 5, 20, 60]  # the side of the square in which a site's fields lie
    storm_km: 150  # a storm wets the share `storm_cover` of a line this long
  irrigation:
    needed_below_humidity: 0.4  # where half of the cropland is watered
    grass_share: 0.1  # how often grass is, relative to crops
    interval_days: [3, 14]
    fill: [0.5, 2]  # as rain_fill
  local_preference: 1.2  # spread of the log of each cover's share between sites of one climate
  woody_preference: 3  # factor on the shares of trees and shrubs in the rest of a mixed patch
  untilled_roughness_spread: 0.7  # relative to that of cropland, where tillage makes the extremes
  smoothing_with_lowness: 0.2  # correlation: clods slake where water stands, so wet cropland is smoother
  covers:
    # humidity, breadth: where it is most common, and the spread of the log of humidity around that
    # closing_kg_m2: the green water that hides 63 % of the soil from an optical sensor
    # winter_loss: the share of its water that it loses by midwinter
    # restlessness: its change by date that is not moisture, relative to a crop's
    # buffering: a factor on fed_from_below; tillage breaks the top soil's contact with the subsoil
    # exposure: a factor on wetting and drying; cropland has no litter to shield it from rain and sun
    # fineness: added to the normal score of its soil's clay; farmers leave the sandy soils to trees
    # roughness: a factor on the soil's rms height
    # bounce_db, volume_db: what litter, slopes and clumping add to those mechanisms
    # brown_db: what its volume term gains once all its leaves are brown; dry tissue scatters less
    # brown_water: the share of its water that brown tissue keeps
    # stem_kg_m2: SMAP's stem factor (Chan et al. 2013)
    bare:
      {humidity: 0.05, breadth: 0.7, closing_kg_m2: 1, winter_loss: 0, restlessness: 0.3, stem_kg_m2: 0,
       fineness: -0.5}
    shrub:
      {humidity: 0.2, breadth: 0.7, closing_kg_m2: 3, winter_loss: 0.1, restlessness: 0.3, stem_kg_m2: 1.5,
       fineness: -0.3}
    grass:
      {humidity: 0.5, breadth: 0.9, closing_kg_m2: 0.8, winter_loss: 0.5, restlessness: 0.5, stem_kg_m2: 1.5,
       fineness: 0, roughness: 1, volume_db: 0, brown_water: 0.25}
    crop:
      {humidity: 0.7, breadth: 0.7, closing_kg_m2: 0.5, winter_loss: 0, restlessness: 1, stem_kg_m2: 3.5,
       buffering: 0.5, exposure: 1.3, fineness: 0.2}
    wetland:
      {humidity: 1.2, breadth: 0.8, closing_kg_m2: 1, winter_loss: 0.5, restlessness: 1, stem_kg_m2: 4,
       brown_water: 0.4}
    tree:
      {humidity: 1.4, breadth: 0.7, closing_kg_m2: 5, winter_loss: 0.1, restlessness: 0.25, stem_kg_m2: 12.77,
       fineness: -0.3, bounce_db: -4, volume_db: 0}
  patch_share: [0.1, 0.6]  # how far the soil that the radar sees lies from a probe's, towards the district's
  track_spread_deg: [2, 10, 24]  # the range of a site's tracks; NISAR's swath spans 14 degrees
  track_db: [0, 1.2]  # spread of each track's lasting offset in the ground's return, from rows and aspect
  subsurface:  # stones under dry desert soil, which wetting hides (Wagner et al. 2022)
    below_humidity: 0.15  # where half of the fields have them
    power_db: [-22, -9]  # of HH and VV, in wholly dry soil
    hiding_m3m3: 0.03  # the moisture that weakens them by 1/e
  ndvi:
    of_soil: [0.05, 0.2]
    of_full_cover: [0.8, 0.93]
    leaf_fall: [0, 0.6, 0.9]  # the share of a perennial's greenness that is gone in midwinter
    field_error: 0.04  # leaf colour and angle, which water does not tell
    date_error: 0.03  # haze and the sun's angle
  coarse:  # a radiometer such as SMAP's, over a cell of 9 km or more
    local_share: 0.5  # how much of what a site's soils have in common its cell has too
    skin_share: 0.4  # how much of what it senses is the soil's skin
    pivot_m3m3: 0.2  # the level about which the next number works
    level_gain: 0.8  # of differences between places
    change_gain: [0.5, 1.1]  # of change in time
    bias_m3m3: 0
    bias_spread_m3m3: 0.03
    noise_m3m3: [0.005, 0.025]
    slow_error_m3m3: 0.01  # a seasonal error, from the vegetation that it assumes
    dense_kg_m2: 5  # the vegetation water up to which SMAP is meant to work
    dense_bias_m3m3: 0.04  # at twice that water
    dense_spread_m3m3: 0.05  # likewise
    stuck_share: 0.1  # of cells at twice that water, where it stays far too wet
    stuck_m3m3: [0.4, 0.7]
    stuck_gain: 0.2  # of change there
    water_spread: 0.5  # of the log of the vegetation water that it assumes
    modelled_share: 0.35  # of sites with a land model instead, such as ERA5-Land, which states no such water
    modelled_bias_m3m3: [-0.05, 0.05, 0.14]
    limits_m3m3: [0.02, 0.7]
    # Some land models give a layer's water between a wilting point and a capacity that are the same everywhere.
    # Such a product reads too dry on heavy soil, and stays at its ceiling through a wet season.
    bounded_share: 0.45  # of the land models
    bounded_bias_m3m3: [-0.07, 0.01]
    bounded_floor_m3m3: [0.02, 0.09]
    bounded_ceiling_m3m3: [0.24, 0.32, 0.42]
  # Spreads of the logs of factors on the moisture that a probe reads, of which no sensor sees anything. They
  # stand for what a fit to one country's stations cannot pin down, and are left out while fitting.
  unforeseen: {level: 0.1, change: 0.15, by_date: 0.015}
