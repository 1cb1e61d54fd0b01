_target_: polsoil.train.losses.huber
delta: 1  # spreads, beyond which an error counts only in proportion
