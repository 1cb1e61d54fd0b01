_target_: polsoil.models.classical.spm_ratio.SpmRatio
