# The plain squared error.
_target_: polsoil.train.losses.squares
