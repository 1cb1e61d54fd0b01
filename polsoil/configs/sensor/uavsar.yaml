# NASA/JPL UAVSAR.
# Frequency, swath and noise are nominal values. Looks and errors are typical, not a calibration report.
frequency_ghz: 1.2575
incidence_deg: [22, 65]
looks: [4, 20, 60, 200, 1000]
noise_floor_db: [-55, -40]
channels: {quad: 3, powers: 1}
texture_db: [0, 0.6]
gain_error_db: 0.7
imbalance_db: 0.3
imbalance_deg: 5
drift: [0.1, 0.5]
cross_talk_db: [-40, -30]
faraday_deg: 0
orientation_deg: [0, 5]
