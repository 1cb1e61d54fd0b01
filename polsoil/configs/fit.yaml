defaults:
  - run
  - prior: world
  - numbers: l-band  # those of the prior that may move
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

tables: ???  # field tables with field_id, date and mv_m3m3, as [a.csv,b.csv]
sensors: []  # the sensor preset of each table; by default l-band
stations: 3000  # simulated for each table
iterations: 6
land_only: false  # compare weather, soil water and plants, and not the radar
set_aside: false  # leave out a third of the stations, by place, to judge the fit with
