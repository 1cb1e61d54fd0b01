# Attention between the passes. It takes width.
_target_: polsoil.models.zoo.Transformer
layers: 2
heads: 4
