_target_: polsoil.models.bayes.Bayes
