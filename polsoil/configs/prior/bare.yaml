# Bare loam, within the ranges that Dubois et al. 1995 and Oh et al. 1992 give for their inversions.
defaults:
  - /crop@crops.bare: bare
  - /tuning@tuning: prior
  - _self_

soil:
  moisture: [0.02, 0.35]
  rms_height_cm: [0.4, 3]
  length_over_height: [5, 15]
  dielectric: hallikainen
  surface: rough
season: {fields: 1, dates: 1}
