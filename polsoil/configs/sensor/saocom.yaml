# CONAE SAOCOM-1.
# Frequency, swath and noise are nominal values. Looks and errors are typical, not a calibration report.
frequency_ghz: 1.275
incidence_deg: [18, 50]
looks: [4, 20, 60, 200, 1000]
noise_floor_db: [-34, -25]
channels: {quad: 2, hh_hv: 1, vv_vh: 1}
texture_db: [0, 0.6]
gain_error_db: 0.7
imbalance_db: 0.3
imbalance_deg: 5
drift: [0.1, 0.5]
cross_talk_db: [-35, -25]
faraday_deg: [0, 5]
orientation_deg: [0, 5]
