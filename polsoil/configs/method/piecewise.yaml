_target_: polsoil.models.classical.piecewise.Piecewise
