"""Layers that several networks are built from."""

import math
import warnings

from torch import nn

QUIET = 0.2  # the starting scale of a layer that writes to a state or an answer, so that it first does little


def linear(inputs: int, outputs: int, scale: float = 1.0) -> nn.Linear:
    """Make a layer that at first keeps the size of its inputs, times `scale` (LeCun et al. 1998)."""
    with warnings.catch_warnings(action="ignore"):  # of a layer with no inputs, where no ground is known
        layer = nn.Linear(inputs, outputs)
    nn.init.normal_(layer.weight, std=scale / math.sqrt(max(inputs, 1)))
    nn.init.zeros_(layer.bias)
    return layer


def hidden_layers(inputs: int, width: int, depth: int) -> nn.Sequential:
    """Make `depth` linear layers, each followed by a ReLU."""
    layers = [linear(width if number else inputs, width) for number in range(depth)]
    return nn.Sequential(*(part for layer in layers for part in (layer, nn.ReLU(inplace=True))))


def two_layers(inputs: int, width: int, outputs: int, scale: float = 1.0) -> nn.Sequential:
    """Make a perceptron with one hidden layer. `scale` is that of its last."""
    return nn.Sequential(linear(inputs, width), nn.ReLU(inplace=True), linear(width, outputs, scale))
