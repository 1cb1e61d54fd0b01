_target_: polsoil.models.classical.shi.Shi
