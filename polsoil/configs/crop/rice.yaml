# Ears over stalks and leaves, the structure of Arii et al. 2019, figure 11. Sizes are estimates.
# The ground is drained soil: standing water is not modelled.
share: 1
water_kg_m2: [1.5, 4]
growth_days: [40, 70]
layers:
  - - radius_mm: [2, 5]
      length_m: [0.12, 0.25]
      moisture: [0.3, 0.5]
      tilt_power: [0.7, 3]
      tilt_deg: [40, 90]
      water_share: [0.15, 0.3]
  - - radius_mm: [2, 4]
      length_m: [0.5, 0.9]
      moisture: [0.5, 0.75]
      tilt_power: [6, 25]
      water_share: [0.45, 0.6]
      growth: [0.2, 0.5]
    - radius_mm: [0.8, 1.5]
      length_m: [0.3, 0.5]
      moisture: [0.5, 0.7]
      tilt_power: [1, 4]
      tilt_deg: [10, 40]
      water_share: [0.2, 0.35]
