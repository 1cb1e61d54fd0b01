# Water, height and stem width bracket SMAPVEX12's canola; branches, pods and leaves are estimates.
share: 1
water_kg_m2: [2.0, 6.0]
growth_days: [25, 50]
layers:
  - - radius_mm: [1.0, 2.2]  # branches and pods
      length_m: [0.08, 0.35]
      moisture: [0.55, 0.8]
      tilt_power: [0.7, 1.5]
      water_share: [0.15, 0.4]
  - - radius_mm: [2.5, 5.5]
      length_m: [0.7, 1.2]
      moisture: [0.6, 0.85]
      tilt_power: [2, 5, 15]
      water_share: [0.4, 0.6]
      growth: [0.2, 0.6]
    - shape: disc
      radius_mm: [30, 70]
      thickness_mm: [0.2, 0.4]
      moisture: [0.6, 0.85]
      tilt_power: [0.7, 2]
      water_share: [0.1, 0.3]
