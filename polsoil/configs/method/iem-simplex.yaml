_target_: polsoil.models.classical.iem_simplex.IemSimplex
