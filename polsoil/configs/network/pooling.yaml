# Weighted means over pools of passes. It takes width, depth and context_blocks.
_target_: polsoil.models.zoo.Pooling
