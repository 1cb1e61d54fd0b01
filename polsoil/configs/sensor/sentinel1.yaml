# Copernicus Sentinel-1, interferometric wide swath (C-band).
# Frequency, swath and noise are nominal values. Looks and errors are typical, not a calibration report.
frequency_ghz: 5.405
incidence_deg: [29, 46]
looks: [4, 20, 60, 200, 1000]
noise_floor_db: [-40, -30, -22]  # the lowest stand for products whose noise has been subtracted
channels: {vv_vh: 4, hh_hv: 1}
texture_db: [0, 0.6]
gain_error_db: 0.35
imbalance_db: 0.15
imbalance_deg: 5
drift: [0.1, 0.5]
cross_talk_db: [-40, -35]
faraday_deg: 0
orientation_deg: [0, 5]
