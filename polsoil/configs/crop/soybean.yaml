# Water, height and stem width bracket SMAPVEX12's beans; branches and leaves are estimates.
share: 1
water_kg_m2: [0.6, 3.0]
growth_days: [35, 60]
layers:
  - - radius_mm: [2.0, 4.5]
      length_m: [0.3, 0.9]
      moisture: [0.55, 0.8]
      tilt_power: [0.7, 2, 8]
      water_share: [0.4, 0.65]
      growth: [0.2, 0.5]
    - shape: disc
      radius_mm: [25, 45]
      thickness_mm: [0.15, 0.3]
      moisture: [0.5, 0.8]
      tilt_power: [0.7, 2]
      water_share: [0.35, 0.6]
      growth: [0.15, 0]
