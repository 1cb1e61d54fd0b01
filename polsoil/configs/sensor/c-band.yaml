# Any C-band radar, in any mode: Sentinel-1, RADARSAT-2, RCM. It trains the shipped C-band network.
frequency_ghz: [5.3, 5.405, 5.405, 5.5]
incidence_deg: [18, 55]
looks: [1, 4, 12, 30, 80, 200, 600, 1000, 1000, 1000, 1000]
noise_floor_db: [-48, -36, -31, -27, -22]  # the lowest stand for products whose noise has been subtracted
channels: {vv_vh: 12, hh_hv: 3, quad: 2, symmetric: 1, powers: 1.5, hh_vv: 0.5, hh_vv_phase: 0.3, vv: 1.5, hh: 0.7}
texture_db: [0, 0, 0.1, 0.8]
gain_error_db: [0.3, 1]
imbalance_db: [0.1, 0.5]
imbalance_deg: [1, 8]
drift: [0.1, 0.2, 0.5]
cross_talk_db: [-45, -32]
orientation_deg: [0, 5]
interference_share: 0.002
bad_date_share: 0.025
calibration_step_share: 0.15
