_target_: polsoil.models.classical.dubois.Dubois
