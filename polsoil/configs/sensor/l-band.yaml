# Any L-band radar, in any mode. It trains the shipped network.
frequency_ghz: [1.0, 1.2, 1.26, 1.3, 1.5]
incidence_deg: [18, 62]
looks: [1, 4, 12, 30, 80, 200, 600, 1000, 1000, 1000, 1000]
noise_floor_db: [-55, -42, -34, -29, -26, -23, -18]  # NISAR's HV has been reported as high as -19
channels: {quad: 5, symmetric: 1.5, powers: 5, hh_hv: 8, vv_vh: 2, hh_vv: 1.5, hh_vv_phase: 1, hh: 0.5, vv: 0.5}
texture_db: [0, 0, 0.1, 0.8]
gain_error_db: [0.3, 1.2]
imbalance_db: [0.1, 0.6]
imbalance_deg: [1, 8]
drift: [0.03, 0.1, 0.2, 0.5]
cross_talk_db: [-45, -27]
faraday_deg: [0, 0, 4]
orientation_deg: [0, 5]
dual_pol_cross_gain_db: [0, 0, 0.5, 3]
interference_share: 0.006
bad_date_share: 0.025
calibration_step_share: 0.15
