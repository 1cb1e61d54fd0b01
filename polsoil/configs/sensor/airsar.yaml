# NASA/JPL AIRSAR at L-band.
# Frequency, swath and noise are nominal values. Looks and errors are typical, not a calibration report.
frequency_ghz: 1.24
incidence_deg: [20, 62]
looks: [4, 20, 60, 200, 1000]
noise_floor_db: [-48, -38]
channels: quad
texture_db: [0, 0.6]
gain_error_db: 1.0
imbalance_db: 0.4
imbalance_deg: 6
drift: [0.1, 0.5]
cross_talk_db: [-35, -27]
faraday_deg: 0
orientation_deg: [0, 5]
