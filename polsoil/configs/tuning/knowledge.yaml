# How wrong and how patchy the things are that a network is told. Each knowledge config holds these as
# `knowledge.errors`. They are estimates of what users have, and their comments say what they stand for.

complete_share: 0.8  # of sites where a column is filled for every field
partly_filled: 0.7  # share of the fields that have it at the others

vegetation_water:  # spreads of the log of the stated value; estimates from NDVI are good to about 40 %
  by_site: 0.2
  by_field: 0.25
  by_date: 0.2
  season_share: 0.15  # of a landscape's sites, where one value is given for all dates

sand_error: 0.08  # fraction; a soil survey against a sample of the field
clay_error: 0.05
nominal_angle_error_deg: 2.5  # of an angle that is guessed from the middle of the swath
wrong_cover_share: 0.2  # of fields, which a map puts in the class of what lies around them
season_ndvi_share: 0.5  # of sites with one NDVI for the season, and not one for each date
season_ndvi_towards_peak: [0, 0.7]  # where that value lies, from the season's mean to its peak
coarse_water_share: 0.7  # of sites with a coarse product, where its vegetation water is given too

probe:
  error_m3m3: [0.005, 0.06]  # ends of a log-uniform law, from a careful survey to one uncalibrated point
  same_date_share: 0.6  # of sites whose fields are all read on one visit
  repeated_share: 0.2  # of sites that are visited again
  repeat_rate: 0.3  # share of the dates on which they are
  every_field_share: 0.7  # of sites where no field is left out
  # The rest act in daily series:
  interval_days: [1, 7, 15, 30, 30, 60, 150, 500]  # between readings, from a logger to a single visit
  unstated_share: 0.35  # of sites where no error is stated
  faulty_share: 0.01  # of readings
  fault_m3m3: 0.12  # the spread of their error

coarse_product:  # given as a moisture prior, with a stated error
  error_m3m3: [0.015, 0.06]  # around SMAP's requirement of 0.04
  lasting_part: 0.8  # of that error; with the next, their squares add up to 1
  daily_part: 0.6
  gap_free_share: 0.6  # of sites with a value on every date
  coverage: [0.3, 1]  # share of the dates that have one at the others
  stated_error_spread: 0.25  # of the log of the error that the user states, who can only guess it

rain:  # biases and noise are spreads of the log of a factor
  grid_share: 0.4  # of sites whose rain is from a grid, and not a gauge
  shared_gauge_share: 0.25  # of the others, where one gauge serves every field
  gauge_bias: 0.08  # from wind and siting
  gauge_noise: 0.1
  morning_gauge_share: 0.12  # of gauges, read each morning, so that most rain is dated a day late
  blocked_share: 0.06  # of gauges, which report no rain through an outage
  grid_bias: 0.25
  grid_noise: [0.3, 1.2]  # by day; with the next two, the poorest grids halve rain's correlation with wetting
  grid_missed: [0, 0.5]  # share of days whose rain is that of an unrelated day
  grid_smear: [0.1, 0.6]  # share of a day's rain that is put on the days either side
  day_off_share: 0.25  # of grids, whose days begin so far from local midnight that they are a day off

daily:
  temperature_bias_c: 1.5  # from a grid's altitude
  temperature_noise_c: 1
  irrigation_noise: 0.2  # spread of the log of the recorded depth
  gappy_share: 0.25  # of sites, where a record lacks days at random
  coverage: [0.05, 0.7, 0.9, 0.97, 1]  # the share of days that it has there
  outage_share: 0.25  # of fields, whose record has one long gap
  outage_days: [5, 30, 200]
  coarse_daily_share: 0.6  # of sites, where the coarse product is given between the passes too
  coarse_composite_share: 0.15  # of sites, where it is a mean over several days
  composite_days: 10

wettest_prior_m3m3: 0.7  # no product or probe reports more
