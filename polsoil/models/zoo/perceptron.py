"""A perceptron, which takes each date on its own."""

from torch import Tensor, nn

from polsoil.models.zoo.layers import hidden_layers
from polsoil.models.zoo.series import Series, Sizes


class Perceptron(nn.Module):
    """No pass hears another. In a series, each still has the fixed features of its place in it.

    Args:
        sizes: Those of its input.
        width: Of each layer.
        depth: The number of layers.
    """

    def __init__(self, sizes: Sizes, width: int = 64, depth: int = 3) -> None:
        super().__init__()
        self.layers = hidden_layers(sizes.features, width, depth)

    def forward(self, series: Series) -> Tensor:
        """Return the passes' states, (field, pass, width)."""
        states: Tensor = self.layers(series.passes)
        return states
