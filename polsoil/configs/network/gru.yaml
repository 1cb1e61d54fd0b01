# A recurrence each way through the passes. It takes width.
_target_: polsoil.models.zoo.Gru
layers: 1
