"""The networks that can be trained, and what one of your own needs. Importing this imports PyTorch.

A backbone is an `nn.Module` that is made with `Sizes`, takes a `Series`, and returns a state for each pass.
Everything else is shared: the heads and their intervals, the anomaly, the other days, probes and the critic.
"""

from polsoil.models.zoo.gru import Gru
from polsoil.models.zoo.perceptron import Perceptron
from polsoil.models.zoo.pooling import Pooling
from polsoil.models.zoo.series import Series, Sizes
from polsoil.models.zoo.transformer import Transformer

__all__ = ["Gru", "Perceptron", "Pooling", "Series", "Sizes", "Transformer"]
