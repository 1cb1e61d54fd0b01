_target_: polsoil.models.cube.library.CubeLibrary
cubes:  # each canopy's stems; the cube's third axis is their moisture
  grass: {radius_mm: 2, length_m: 0.5, tilt_power: 1, count_per_m2: 450}
  soybean: {radius_mm: 2.5, length_m: 0.3, tilt_power: 0, count_per_m2: 300}
  wheat: {radius_mm: 1.7, length_m: 0.85, tilt_power: 8, count_per_m2: 500}
  corn: {radius_mm: 11, length_m: 2, tilt_power: 15, count_per_m2: 8}
