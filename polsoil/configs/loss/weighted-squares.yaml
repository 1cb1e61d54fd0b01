# The squared error in the network's own spreads, so that sharp cases count as much as vague ones.
_target_: polsoil.train.losses.weighted_squares
