"""A gated recurrent unit (Cho et al. 2014), run both ways through a field's passes."""

import torch
from torch import Tensor, nn

from polsoil.models.zoo.layers import QUIET, linear, two_layers
from polsoil.models.zoo.series import Series, Sizes

_DRYING_DAYS = 10.0  # the scale on which it is told the gap between two passes


def _reversed(values: Tensor, is_pass: Tensor) -> Tensor:
    """Reverse each field's passes, and leave the padding last, where it reaches none of them."""
    position = torch.ones_like(is_pass).long().cumsum(dim=1) - 1
    mirrored = torch.where(is_pass, is_pass.long().sum(dim=1, keepdim=True) - 1 - position, position)
    return values.gather(1, mirrored[..., None].expand_as(values))


def _with_gaps(steps: Tensor) -> Tensor:
    """Turn the last feature, the day, into how much of the pass before is remembered."""
    features, day = steps[..., :-1], steps[..., -1:]
    gap_days = (day - torch.cat([day[:, :1], day[:, :-1]], dim=1)).abs()
    return torch.cat([features, (-gap_days / _DRYING_DAYS).exp()], dim=-1)


class Gru(nn.Module):
    """One recurrence forwards in time, and one backwards, which is silent under `past_only`.

    Args:
        sizes: Those of its input.
        width: Of each state.
        layers: Of each recurrence.
    """

    def __init__(self, sizes: Sizes, width: int = 48, layers: int = 1) -> None:
        super().__init__()
        self.entry = two_layers(sizes.features, width, width)
        self.forwards = nn.GRU(width + 1, width, layers, batch_first=True)
        self.backwards = nn.GRU(width + 1, width, layers, batch_first=True)
        self.out = linear(2 * width, width, QUIET)

    def forward(self, series: Series) -> Tensor:
        """Return the passes' states, (field, pass, width)."""
        passes = self.entry(series.passes)
        dated = torch.cat([passes, series.pass_day[..., None]], dim=-1)
        from_before, _ = self.forwards(_with_gaps(dated))
        from_after, _ = self.backwards(_with_gaps(_reversed(dated, series.is_pass)))
        from_after = _reversed(from_after, series.is_pass) * ~series.past_only
        states: Tensor = passes + self.out(torch.cat([from_before, from_after], dim=-1))
        return states
