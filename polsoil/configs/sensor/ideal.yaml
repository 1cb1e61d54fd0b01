# A perfectly calibrated radar at 24 cm and 40°: only speckle and noise.
frequency_ghz: 1.249
incidence_deg: 40
looks: 64
noise_floor_db: -35
channels: symmetric
texture_db: 0
gain_error_db: 0
imbalance_db: 0
imbalance_deg: 0
drift: 0
cross_talk_db: null
faraday_deg: 0
orientation_deg: 0
