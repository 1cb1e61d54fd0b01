_target_: polsoil.models.classical.hajnsek.Hajnsek
