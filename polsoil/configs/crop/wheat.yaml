# Small-grain cereals. Water, height and stem width bracket SMAPVEX12's samples; leaves are estimates.
share: 1
water_kg_m2: [1.2, 4.5]
growth_days: [35, 60]
layers:
  - - radius_mm: [1.2, 2.2]
      length_m: [0.6, 1.1]
      moisture: [0.45, 0.8]
      tilt_power: [3, 8, 25]
      water_share: [0.55, 0.8]
      growth: [0.15, 0.6]
    - radius_mm: [0.6, 1.1]  # a blade, as a cylinder of the same cross-section
      length_m: [0.15, 0.3]
      moisture: [0.45, 0.8]
      tilt_power: [0.7, 2]
      water_share: [0.2, 0.45]
