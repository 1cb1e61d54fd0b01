_target_: polsoil.models.boosting.Boosting
