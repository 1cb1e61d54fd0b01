# RADARSAT-2, fine quad-pol (C-band).
# Frequency, angles and noise are nominal values. Looks and errors are typical, not a calibration report.
frequency_ghz: 5.405
incidence_deg: [20, 49]
looks: [9, 25, 60, 200, 1000]
noise_floor_db: [-38, -32]
channels: {quad: 1}
texture_db: [0, 0.6]
gain_error_db: 0.4
imbalance_db: 0.15
imbalance_deg: 3
drift: [0.1, 0.5]
cross_talk_db: [-45, -38]
faraday_deg: 0
orientation_deg: [0, 5]
