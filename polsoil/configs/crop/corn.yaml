# Height and stalk width bracket SMAPVEX12's corn; leaves are estimates.
share: 1
water_kg_m2: [2.5, 7.5]
growth_days: [30, 55]
layers:
  - - radius_mm: [9, 14]
      length_m: [1.5, 2.7]
      moisture: [0.5, 0.85]
      tilt_power: [5, 15, 40]
      water_share: [0.6, 0.8]
      growth: [0.22, 0.56]
    - shape: disc  # a long leaf scatters much as a row of discs of its width
      radius_mm: [35, 70]
      thickness_mm: [0.2, 0.35]
      moisture: [0.5, 0.8]
      tilt_power: [0.7, 2]
      tilt_deg: [20, 55]
      water_share: [0.2, 0.4]
      growth: [0.2, 0]
