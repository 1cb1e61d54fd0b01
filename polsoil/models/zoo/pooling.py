"""The pooling network: each step hears weighted means of messages from its field's passes.

All exchange is by means, so any number of passes, at any spacing, will do.
"""

import torch
from torch import Tensor, nn

from polsoil.models.network.time_sums import FOREVER, Window
from polsoil.models.zoo.layers import QUIET, hidden_layers, linear, two_layers
from polsoil.models.zoo.series import Series, Sizes
from polsoil.models.zoo.sums import DenseSums

_WINDOWS = {
    "days before": Window(5.0, after=False),  # over which the top soil remembers a rain
    "days after": Window(5.0, before=False),
    "season": Window(35.0),  # over which plants and roughness stay much the same
    "whole series": Window(FOREVER),
}
_POOLS = len(_WINDOWS) + 1  # the last is the whole series on the step's own track
_MESSAGE = 11  # numbers that a pass sends to each pool
_LARGEST_LOG_WEIGHT = 5.0  # so that a bad date can count for next to nothing
_HALF_TRUST = 0.25  # a mean over less weight than this fades to nothing
NO_TRACK = -1


def pools_of(series: Series, day: Tensor, track: Tensor) -> Tensor:
    """Return (field, pool, pass, step): how much each pass counts for steps on these days and tracks."""
    sums = DenseSums(series.pass_day, series.is_pass, day, series.past_only)
    on_its_track = sums.weights(Window(FOREVER)) * (series.track[:, :, None] == track[:, None, :])
    pools = torch.stack([*map(sums.weights, _WINDOWS.values()), on_its_track], dim=1)
    return pools.mul_(series.pass_share[:, None, :, None])


class PoolingBlock(nn.Module):
    """Refines the steps' states with what the passes send."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.send = linear(width, _POOLS * _MESSAGE)
        self.weigh = linear(width, _POOLS, QUIET)
        self.update = two_layers(width + _POOLS * (_MESSAGE + 1), width, width, QUIET)

    def forward(self, steps: Tensor, passes: Tensor, pools: Tensor) -> Tensor:
        """`steps` is (field, step, width), and `passes` (field, pass, width)."""
        passes = passes.contiguous()  # or each layer would copy it
        fields, length = passes.shape[0], passes.shape[1]
        messages = self.send(passes).transpose(1, 2).reshape(fields, _POOLS, _MESSAGE, length)
        log_weights = _LARGEST_LOG_WEIGHT * (self.weigh(passes) / _LARGEST_LOG_WEIGHT).tanh()
        weights = log_weights.exp().transpose(1, 2).contiguous()[:, :, None]  # (field, pool, 1, pass)
        # The weights go last, to tell how much weight there was.
        sums = torch.cat([weights * messages, weights], dim=2) @ pools  # (field, pool, message + 1, step)
        means = sums * (1 / (sums[:, :, _MESSAGE:] + _HALF_TRUST))
        means = means.flatten(1, 2).transpose(1, 2)
        refined: Tensor = steps + self.update(torch.cat([steps, means], dim=-1))
        return refined


class Pooling(nn.Module):
    """Blocks that refine every pass and day. A single date has nothing to pool, and gets a perceptron.

    Args:
        sizes: Those of its input.
        width: Of each state.
        depth: The layers of the perceptron for single dates.
        context_blocks: The number of blocks.
    """

    def __init__(self, sizes: Sizes, width: int = 64, depth: int = 3, context_blocks: int = 4) -> None:
        super().__init__()
        in_series = sizes.in_series
        self.entry = (
            two_layers(sizes.features, width, width)
            if in_series
            else hidden_layers(sizes.features, width, depth)
        )
        self.blocks = nn.ModuleList(PoolingBlock(width) for _ in range(context_blocks if in_series else 0))

    def forward(self, series: Series) -> Tensor | tuple[Tensor, Tensor]:
        """Return the states of the passes, (field, pass, width), and of the days, (field, day, width)."""
        if not self.blocks:
            alone: Tensor = self.entry(series.passes)
            return alone
        passes = series.passes.shape[1]
        track = torch.cat([series.track, torch.full_like(series.day, NO_TRACK).long()], dim=1)
        pools = pools_of(series, series.step_day, track)
        steps = self.entry(torch.cat([series.passes, series.days], dim=1))
        for block in self.blocks:
            steps = block(steps, steps[:, :passes], pools)
        return steps[:, :passes], steps[:, passes:]
