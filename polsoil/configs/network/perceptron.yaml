# Each date on its own. It takes width and depth.
_target_: polsoil.models.zoo.Perceptron
