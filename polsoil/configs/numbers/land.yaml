# Climate, soil and plants: what is the same for every band. l-band.yaml explains the form.
season:
  weather:
    days_between_rains: {scale: 0.3, least: 1}
    rain_fill: {scale: 0.3}
    drying_days: {scale: 0.4}
    drainage_days: {scale: 0.5}
tuning:
  weather:
    spell_strength: {scale: 0.3, most: 1}
    drying_spread: {scale: 0.3}
  daily_weather:
    storm_tail: {scale: 0.15}
    overnight_share: {scale: 0.4, most: 1}
    storm_lateness: {scale: 0.4}
    adaptation: {shift: 0.25, least: 0, most: 1}
    summer_c: {shift: 1.5}
    doubling_c: {scale: 0.2}
    sun_lead_days: {shift: 10}
    anomaly_c: {scale: 0.2}
  soil_water:
    floor_on_a_knoll: {scale: 0.5}
    floor_rise_with_lowness: {scale: 0.4}
    seepage_m3m3: {scale: 0.7}
    fed_from_below: {scale: 0.4, most: 1}
    scatter_m3m3: {scale: 0.5}
    held_in_hollows_m3m3: {scale: 0.4}
    neutral_lowness: {shift: 0.2}
  profile:
    top_depth_mm: {scale: 0.4, most: 1000}
    interception_mm: {scale: 0.5}
    subsoil_drying: {scale: 0.4}
    deep_drying: {scale: 0.4}
    unstressed_drying: {scale: 0.8}
    deep_drainage: {scale: 0.6}
    deep_floor_share: {shift: 0.15, least: 0, most: 1}
    deep_offset_m3m3: {shift: 0.02}
    deep_spread_m3m3: {scale: 0.4}
    wander: {scale: 0.4}
    deep_wander: {scale: 0.4}
landscape:
  climate:
    winter_slowing: {scale: 0.3, least: 1, most: 100}
    rain_with_humidity: {shift: 0.2}
    drying_with_humidity: {shift: 0.2}
    rain_seasonality: {scale: 0.3, most: 1}
    clay_with_humidity: {shift: 0.2, least: 0, most: 0.9}
    lowness_with_humidity: {shift: 0.2, least: 0, most: 0.9}
    vigour_with_humidity: {shift: 0.15, least: 0, most: 0.95}
  covers:
    grass:
      closing_kg_m2: {scale: 0.4}
      fineness: {shift: 0.4}
    crop:
      exposure: {scale: 0.3}
    tree:
      fineness: {shift: 0.4}
