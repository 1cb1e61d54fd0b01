# The fine structure of the simulator: every tuned number that a prior does not set under another key.
# Each prior holds these as `prior.tuning`. A list is a distribution, as everywhere.
# A number with no source is an estimate, made to give plausible fields; its comment says what it stands for.

site_likeness: [0.1, 0.9]  # share of a soil property's variance that a site's fields have in common
sand_clay_correlation: -0.8  # the two compete for the same soil

schedule:
  uneven_share: 0.5  # of sites, whose passes are missed or come from several missions
  gap_regularity: 3  # shape of the gamma law of their gaps; 1 would be wholly random
  longest_gap_days: 48  # four missed passes of a 12-day orbit
  one_track_share: 0.5  # of sites, where the user keeps to one orbit

farming:  # ages are in growth periods, counted from when a crop holds half of its peak water
  typical_growth_days: 50  # the middle of the packaged crops' growth_days
  age_on_mean_date: [-0.8, 0.9]  # campaigns are flown between sowing and full growth
  sowing_age: -0.8  # 3 % of the peak water
  harvest_age: 1.8  # about 130 days after sowing
  sowing_spread: 0.35  # between neighbours, about two and a half weeks
  ripening_age: 1.3  # when half of the drying is done
  ripening_rate: 6  # per growth period, so that ripening takes about five weeks
  ripening_loss: 0.7  # share of the peak water that a crop loses before harvest
  stubble_maturity: 0.05  # stubble stands in as a crop with this share of its peak water
  days_to_tillage: 120  # mean wait while no crop stands

weather:
  spin_up_days: 90  # before the first date, so that the soil forgets how it started
  spell_days: [40, 160]  # period of a wet and a dry spell together
  spell_strength: 0.9  # share by which a spell raises or lowers the chance of rain
  patchiness: [0.1, 0.7]  # spread of the log of one storm's depth between fields
  drying_spread: 0.4  # of the log of drying time between fields, for shelter, mulch and aspect
  dormant_slowing: 6  # evaporation in a temperate summer over that in its winter

soil_water:  # `lowness` runs from 0 on a knoll to 1 in a hollow that stays wet
  skin_capacity: 0.35  # water that the top 1 to 2 cm hold, relative to the top 5 cm
  subsoil_capacity: 3  # the same for the 15 cm below, which feed the top soil
  plant_capacity: 0.35  # the same for plants, which lose the mark of a rain as fast as the skin
  fed_from_below: 0.7  # greatest share of a probe's reading that follows the subsoil
  starting_wetness: 0.5  # of field capacity, at the start of the spin-up
  air_dry_m3m3: 0.01  # what no drought removes
  floor_on_a_knoll: 0.2  # driest state, as a share of the wilting point, which the top 5 cm dry past
  floor_rise_with_lowness: 0.6  # added to that share in a hollow
  seepage_m3m3: 0.05  # added to the floor in the deepest hollows, from a water table
  seepage_power: 4  # of lowness, so that only a few fields have it
  scatter_m3m3: 0.02  # of field capacity, for the structure that texture does not tell
  least_span_m3m3: 0.08  # from the floor to saturation
  swelling_m3m3: 0.3  # porosity gained for each unit of clay beyond a loam's
  packing_m3m3: 0.04  # spread of porosity, since farming loosens or packs the top soil
  held_in_hollows_m3m3: 0.1  # rise of field capacity from a knoll to a hollow
  neutral_lowness: 0.4  # at which field capacity is that of the texture
  least_held: 0.2  # share of the span that even sand holds against gravity
  drainage_contrast: 4  # drainage rate on a knoll over that in a hollow
  organic_percent: 2.5  # by weight, as in Saxton and Rawls 2006, table 3
  limits_m3m3: [0.01, 0.62]  # from air-dry sand to the wettest field of SMAPVEX12, with a margin
  # With no drainage_days, a low ceiling stands in for drainage:
  ceiling_on_a_knoll: 0.75  # as a share of porosity
  ceiling_rise_with_lowness: 0.3  # added to that share in a hollow
  ceiling_per_clay_m3m3: 0.5  # so that sand is never seen near saturation
  ceiling_neutral_clay: 0.17  # the clay fraction at which that adds nothing
  # With no weather at all:
  fresh_above_m3m3: 0.5  # moisture at which plants count as just rained on

# The next three sections act only in a landscape.
daily_weather:
  history_days: 60  # of the spin-up, which are kept as days before a site's first pass
  top_soil_mm: 20  # the water that `rain_fill` and irrigation's `fill` are shares of
  storm_tail: 1.15  # power on an exponential storm depth; daily rain has a Weibull law of shape near 0.8
  overnight_share: 0.5  # of storms, which go on past midnight
  storm_lateness: 1.5  # 1 spreads wetting evenly over the day; more puts it later, as storms and soaking in are
  summer_c: [14, 21.5, 24.5, 27, 32]  # the mean air temperature in midsummer
  summer_with_humidity: 0  # correlation
  doubling_c: 8  # the warming that doubles evaporation; with winter_slowing, it sets winter's temperature
  reference_c: 23.5  # at which the soil dries in `drying_days`
  adaptation: 0.3  # the share of a hot or cool summer that plants and mulch make up for
  sun_lead_days: 20  # by which sunshine, and so evaporation, runs ahead of temperature
  anomaly_c: [3, 6, 8]  # spread of daily temperature about the season's, in winter
  anomaly_days: 3.5  # its memory
  calm_summer_share: 0.45  # of that spread, which is left in summer
  rain_cooling_c: 1.5  # on a rainy day in summer
  rainy_day_drying: 0.6  # the share of evaporation that is left under cloud
  melt_mm_per_c: 3  # for each day above 0 °C
  frozen_below_c: -2  # of the air's running mean
  frost_days: 3  # the memory of that mean

profile:  # a top soil, a subsoil and a deep soil, which together are the root zone
  top_depth_mm: [40, 70, 130]  # of the soil that the water which does not bypass it must fill
  deep_capacity: 6  # water that 20 to 50 cm hold, relative to the top 5 cm
  interception_mm: [0.3, 1.5, 4]  # of each day's rain, held by leaves and litter
  runoff_share: [0, 0.5]  # of the water that the top soil cannot take
  bypass_share: 0  # of the water that reaches an upper layer, which cracks and root channels lead past it
  subsoil_drying: 0.55  # its rate of drying, relative to the top soil's
  deep_drying: 0.3  # likewise
  rooting_spread: 0.5  # of the log of those two rates between fields
  unstressed_drying: 2  # 0 dries a soil exponentially; more dries it at a steady rate until it is nearly dry
  deep_drainage: 0.2  # its rate of drainage, relative to the top soil's
  deep_floor_share: 0.25  # of the water at field capacity, which roots cannot take from the deep soil
  deep_offset_m3m3: 0.03  # added to the deep soil, whose horizon may hold more clay
  deep_spread_m3m3: 0.05  # of that between fields
  wander: 0.1  # spread of the log of a slow factor on the top soil's water: roots, cracks and a probe's contact
  wander_days: 40  # its memory
  deep_wander: 0.06  # the same for the deep soil

# Places that the fitted stations hardly have. Each breaks a tie that a network would otherwise lean on.
variety:
  monsoon_share: 0.12  # of sites
  monsoon_sharpness: [1.5, 4]  # von Mises concentration of their rain; at 3, four months bring 90 %
  monsoon_winter_slowing: [1.05, 2]
  monsoon_summer_c: [23, 32]
  monsoon_peak_day: [-10, 60]  # of the rains, in days after the crops are half grown
  two_crops_share: 0.08  # of sites, whose cropland is sown twice a year
  two_crops_in_monsoon: 0.7
  irrigated_share: 0.08  # of cropland, which is watered whatever its climate
  irrigated_in_monsoon: 0.5
  water_limited_share: 0.25  # of sites, whose perennials green with the soil's water; all do under a monsoon
  drought_loss: [0.3, 0.9]  # the share of their water and greenness that a drought takes
  steady_share: 0.08  # of sites, where a water table or constant watering holds the soil steady
  steadiness: [0.5, 0.9, 1]  # the share of its change that this removes
  steady_wetness: [0.3, 0.8, 1]  # at which it is held, from the driest state to saturation
  steady_restlessness: [0.02, 0.3, 1]  # a factor on the radar's other change there
  damped_share: 0.06  # of sites, where litter or a canopy hides more of the soil's change than theory says
  damped_response: [0.1, 0.7]  # the share that the radar still sees
  sandy_share: 0.12  # of sites, which are sandy and well drained whatever grows there
  sandy_shift: 1.5  # taken from the normal scores of their clay and lowness
  untied_share: 0.25  # of sites, whose cover and its vigour owe nothing to the climate or the soil
  unflagged_frost_share: 0.15  # of sites, where passes over frozen soil are left in the series
  unfrozen_m3m3: [0.04, 0.12]  # the water that stays liquid in frozen soil

# The parts of `model_error`, first sized so that SMAPVEX12's backscatter lies inside the simulated cloud.
sensing:  # multiples of model_error.moisture, between what a probe reads and what the radar senses
  site_offset: 1  # lasting: one dielectric model does not fit every region's soil
  field_offset: 1.5  # lasting: a probe is one point of a field
  date_offset: 0.5  # shared by a site: the time of day of a pass
  sample_offset: 1  # the rest
  response_per_m3m3: 8  # spread of the log of the ratio of their changes, for each m³/m³ of that error
  growth_with_moisture: 0  # power of moisture by which the offsets grow; dry soil is dry everywhere
  usual_m3m3: 0.2  # the moisture at which they have the sizes above
  driest_m3m3: 0.005  # keeps the dielectric models in range

backscatter:
  drift_days: 20  # the slow error by date grows to the size of model_error.date_db in this time
  drift_memory_days: null  # after which it is forgotten; null, for a single season, is never
  date_spread: 0.3  # of the log of that size between fields
  sudden_share: 0.6  # scale of the error that is new on each date, relative to date_db
  sudden_tails: 4  # its degrees of freedom as Student's t: dew, wind and lodging give outliers
  sudden_limit: 6  # in the same unit, beyond which an outlier would be no field at all
  shared_share: 0.3  # scale of the error that a site shares on a date, relative to date_db
  growth_share: 1  # error gained from seedling to grown plant, relative to the lasting error
  wetting_m3m3: 0.2  # change of moisture over which the error changes by the lasting error's size
  level_share: 0.6  # error common to all channels, relative to that of one mechanism
  copolar_ratio_share: 0.55  # the same for √(VV/HH)
  crosspolar_share: 0.7  # the same for HV
  phase_deg_per_db: 6  # error of the HH-VV phase, for each dB of a mechanism's error
  decorrelation_per_db: 0.12  # loss of HH-VV coherence from unevenness in a field, likewise
  wet_plants_spread: [0.5, 1.5]  # factor on wet_plants_db between fields
  wet_plants_with_restlessness: 0  # power of a cover's restlessness by which it scales; rain hardly changes wood
  usual_freshness: 0.3  # at which plants are as bright as the equations say
  clutter_spread_db: 3  # between fields
  clutter_hv_ratio: 0.2  # HV/HH, between a cloud of dipoles (1/3) and a surface
  clutter_coherence: 0.45  # of HH with VV, likewise
  flash_db: -3  # mean power of a row flash, relative to the soil's own
  flash_spread_db: 4  # between fields, for the rows' heading
  flash_by_date_db: [1, 5]  # spread between passes, for the flight's heading
