# @package _global_
# The scatterer model fitted to one field at many angles (Arii et al. 2019): `truth`, or table=PATH.
experiment:
  _target_: polsoil.evaluate.experiments.multi_angle.multi_angle
  truth:
    {soil_moisture_m3m3: 0.25, rms_height_cm: 1.0, stem_radius_mm: 2.5, stems_per_m2: 250, plant_moisture: 0.5,
     tilt_power: 3}
  stem_length_m: 0.6
  incidence_deg: [24, 30, 36, 42, 48, 55]
  looks: 1000
  starts: 16
