# How water reaches and leaves the deep soil, for tables with a measured root zone. l-band.yaml explains the form.
tuning:
  profile:
    bypass_share: {shift: 0.3, least: 0, most: 0.9}
    top_depth_mm: {scale: 0.4, most: 1000}
    deep_drying: {scale: 0.4}
    deep_floor_share: {shift: 0.15, least: 0, most: 1}
    deep_offset_m3m3: {shift: 0.02}
