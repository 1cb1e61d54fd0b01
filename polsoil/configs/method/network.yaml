_target_: polsoil.models.network.retriever.Network
