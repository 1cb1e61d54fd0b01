# JAXA ALOS-2 PALSAR-2.
# Frequency, swath and noise are nominal values. Looks and errors are typical, not a calibration report.
frequency_ghz: [1.2365, 1.2785]
incidence_deg: [25, 50]
looks: [4, 20, 60, 200, 1000]
noise_floor_db: [-35, -26]
channels: {hh_hv: 2, quad: 1}
texture_db: [0, 0.6]
gain_error_db: 0.6
imbalance_db: 0.2
imbalance_deg: 3
drift: [0.1, 0.5]
cross_talk_db: [-45, -35]
faraday_deg: [0, 5]
orientation_deg: [0, 5]
