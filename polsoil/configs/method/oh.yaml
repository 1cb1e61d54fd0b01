_target_: polsoil.models.classical.oh.Oh
