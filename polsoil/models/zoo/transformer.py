"""A small transformer (Vaswani et al. 2017) over a field's passes."""

import torch
from torch import Tensor, nn

from polsoil.models.zoo.layers import QUIET, linear, two_layers
from polsoil.models.zoo.series import Series, Sizes
from polsoil.models.zoo.sums import DenseSums

_MEMORY_DAYS = (4.0, 400.0)  # of the first head and of the last
_UNHEARD = -1e4  # a finite logit, since a field may have no pass at all


class _Layer(nn.Module):
    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads, self.head_width = heads, width // heads
        self.attention_norm, self.update_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.project = linear(width, 3 * heads * self.head_width)
        self.merge = linear(heads * self.head_width, width, QUIET)
        self.update = two_layers(width, 2 * width, width, QUIET)

    def forward(self, passes: Tensor, bias: Tensor) -> Tensor:
        shape = (passes.shape[0], passes.shape[1], 3, self.heads, self.head_width)
        projected = self.project(self.attention_norm(passes)).reshape(shape).permute(2, 0, 3, 1, 4)
        query, key, value = projected.unbind(0)  # each (field, head, pass, head's width)
        attention = (query @ key.transpose(-1, -2) / self.head_width**0.5 + bias).softmax(dim=-1)
        passes = passes + self.merge((attention @ value).transpose(1, 2).flatten(2))
        refined: Tensor = passes + self.update(self.update_norm(passes))
        return refined


class Transformer(nn.Module):
    """Attention that fades with the days between two passes, at a rate for each head (Press et al. 2022).

    Args:
        sizes: Those of its input.
        width: Of each state.
        layers: Of attention.
        heads: In each layer.
    """

    def __init__(self, sizes: Sizes, width: int = 48, layers: int = 2, heads: int = 4) -> None:
        super().__init__()
        self.entry = two_layers(sizes.features, width, width)
        self.layers = nn.ModuleList(_Layer(width, heads) for _ in range(layers))
        shortest, longest = torch.tensor(_MEMORY_DAYS).log().tolist()
        self.log_memory_days = nn.Parameter(torch.linspace(shortest, longest, heads)[:, None, None])
        self.same_track = nn.Parameter(torch.zeros(heads, 1, 1))

    def forward(self, series: Series) -> Tensor:
        """Return the passes' states, (field, pass, width)."""
        pairs = DenseSums(series.pass_day, series.is_pass, series.pass_day, series.past_only)
        on_one_track = series.track[:, None, :, None] == series.track[:, None, None, :]
        bias = self.same_track * on_one_track - pairs.lag_days.abs()[:, None] / self.log_memory_days.exp()
        bias = torch.where(pairs.is_heard[:, None], bias, _UNHEARD).transpose(2, 3)  # (field, head, to, from)
        passes: Tensor = self.entry(series.passes)
        for layer in self.layers:
            passes = layer(passes, bias)
        return passes
