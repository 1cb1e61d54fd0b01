# NISAR's L-band radar.
# Frequency and swath are nominal values, and the noise spans what users report.
# Looks and errors are typical, not a calibration report.
frequency_ghz: [1.22, 1.30]
incidence_deg: [33, 47]
looks: [4, 20, 60, 200, 1000]
noise_floor_db: [-30, -27, -25, -23, -19]
channels: {hh_hv: 3, quad: 1, vv_vh: 0.5}
texture_db: [0, 0.1]
gain_error_db: 0.7
imbalance_db: 0.3
imbalance_deg: 5
drift: [0.05, 0.2]
cross_talk_db: [-38, -28]
faraday_deg: [0, 5]
orientation_deg: [0, 5]
dual_pol_cross_gain_db: [0, 0, 0.5, 3]  # a factor of two in the provisional products' HV is not ruled out
interference_share: 0.003
