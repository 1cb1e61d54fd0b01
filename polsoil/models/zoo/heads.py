"""The stages that every network has around its backbone. Each returns its outputs by name."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from polsoil.models.network import outputs
from polsoil.models.network.innovations import CORRECTIONS, Innovations
from polsoil.models.network.outputs import LAYERS_OF_SOIL, SPREADS, USUAL_VALUES
from polsoil.models.zoo.layers import QUIET, hidden_layers, linear, two_layers
from polsoil.models.zoo.pooling import NO_TRACK, PoolingBlock, pools_of
from polsoil.models.zoo.series import Series, series_of_one
from polsoil.models.zoo.sums import DenseSums

Named = dict[str, Tensor]

_CRITIC_WIDTH = 48
_WITHOUT_RADAR_WIDTH = 16
_BLOCKS_FOR_DAYS = 2


class Head(nn.Module):
    """Hidden layers, and then named outputs in their units. Spreads are positive."""

    is_spread: Tensor
    scale: Tensor
    usual: Tensor

    def __init__(
        self,
        inputs: int,
        width: int,
        depth: int,
        names: Sequence[str],
        usual: Mapping[str, float] = USUAL_VALUES,
    ) -> None:
        super().__init__()
        self.names = names
        self.hidden = hidden_layers(inputs, width, depth)
        self.out = linear(width, len(names), QUIET)
        constants = {
            "is_spread": [name.endswith(SPREADS) for name in names],
            "scale": [outputs.scale_of(name) for name in names],
            "usual": [usual.get(name, 0.0) for name in names],
        }
        for name, values in constants.items():
            self.register_buffer(name, torch.tensor(values), persistent=False)

    def forward(self, state: Tensor) -> Named:
        raw = self.out(self.hidden(state))
        values = torch.where(self.is_spread, nn.functional.softplus(raw) + outputs.LEAST_SPREAD, raw)
        by_output = (values * self.scale + self.usual).movedim(raw.ndim - 1, 0).contiguous()
        return dict(zip(self.names, by_output.unbind(0), strict=True))


class Critic(Head):
    """The log-odds that the simulator made a signal (row, feature), against a corrupted copy."""

    def __init__(self, radar_features: int) -> None:
        super().__init__(radar_features, _CRITIC_WIDTH, 2, ["familiarity"])


class WithoutRadar(Head):
    """The mean and spread of moisture, given only the ground's features (row, feature)."""

    def __init__(self, ground_features: int) -> None:
        super().__init__(ground_features, _WITHOUT_RADAR_WIDTH, 1, outputs.WITHOUT_RADAR_OUTPUTS)


class SingleDate(nn.Module):
    """Answers each date alone, as a series of one."""

    def __init__(self, backbone: nn.Module, width: int, names: Sequence[str]) -> None:
        super().__init__()
        self.backbone, self.head = backbone, Head(width, width, 0, names)

    def states(self, radar: Tensor, ground: Tensor) -> Tensor:
        """Turn two tensors of (row, feature) into (row, width)."""
        states = self.backbone(series_of_one(torch.cat([radar, ground], dim=-1)))
        of_passes: Tensor = states[0] if isinstance(states, tuple) else states
        return of_passes[:, 0]

    def forward(self, radar: Tensor, ground: Tensor) -> Named:
        posterior: Named = self.head(self.states(radar, ground))
        return posterior


class BetweenPasses(nn.Module):
    """The states of the other days, from their own features and from the passes' states.

    No day hears another, so an answer does not depend on which other days are asked for.
    """

    def __init__(self, features: int, width: int) -> None:
        super().__init__()
        self.entry = two_layers(features, width, width)
        self.blocks = nn.ModuleList(PoolingBlock(width) for _ in range(_BLOCKS_FOR_DAYS))

    def forward(self, series: Series, passes: Tensor) -> Tensor:
        pools = pools_of(series, series.day, torch.full_like(series.day, NO_TRACK).long())
        days: Tensor = self.entry(series.days)
        for block in self.blocks:
            days = block(days, passes, pools)
        return days


class InSeries(nn.Module):
    """Gives each step's `state`, (field, step, width), and its background: the answer without probes."""

    def __init__(
        self, backbone: nn.Module, features: int, width: int, gives_days: bool, names: Sequence[str]
    ) -> None:
        super().__init__()
        self.backbone, self.head = backbone, Head(width, width, 1, names)
        self.between_passes = None if gives_days else BetweenPasses(features, width)

    def states(self, series: Series) -> Tensor:
        if self.between_passes is None:
            return torch.cat(self.backbone(series), dim=1)
        # Attention over no pass is NaN. So a field with none shows a blank one, whose state is dropped.
        is_first = torch.ones_like(series.is_pass).long().cumsum(dim=1) == 1
        states = self.backbone(series._replace(is_pass=series.is_pass | is_first))
        passes = torch.where(series.is_pass[..., None], states, 0.0)
        return torch.cat([passes, self.between_passes(series, passes)], dim=1)

    def background(self, state: Tensor, series: Series) -> Named:
        """Level and change are different questions, with outputs of their own.

        A field's passes vote on one level, about which each step has its change. A step that hears no pass
        has its own level.
        """
        posterior: Named = self.head(state)
        passes = series.passes.shape[1]
        sums = DenseSums(series.pass_day, series.is_pass, series.step_day, series.past_only)
        hears_no_pass = sums.total(series.pass_weight) == 0
        for layer in (name for name in LAYERS_OF_SOIL if name in posterior):
            level, change = posterior[layer], posterior.pop(f"{layer}_anomaly")
            voted = sums.mean((level - change)[:, :passes], series.pass_weight)
            posterior[layer] = change + voted + hears_no_pass * level
        return posterior

    def forward(self, series: Series) -> Named:
        state = self.states(series)
        return {"state": state, **self.background(state, series)}


class WithProbes(nn.Module):
    """The analysis: the background, moved by a learnt share of each correction that the probes suggest."""

    def __init__(self, width: int, features: int, names: Sequence[str]) -> None:
        super().__init__()
        self.head = Head(width + features, width, 2, names, usual={})
        self.corrected = [name for name in names if name.endswith(SPREADS) or name in LAYERS_OF_SOIL]

    def forward(self, state: Tensor, background: Mapping[str, Tensor], innovations: Innovations) -> Named:
        named = self.head(torch.cat([state, innovations.features], dim=-1))
        analysis = {}
        for name in self.corrected:
            if name in LAYERS_OF_SOIL:
                gains = torch.stack([named[f"{name} gain of {each}"] for each in CORRECTIONS], dim=-1)
                increment = ((outputs.USUAL_GAIN + gains) * innovations.corrections_m3m3).sum(dim=-1)
                increment = increment + outputs.CORRECTION_IN_LEVELS * named[name]
            else:
                increment = named[name] - background[name]
            analysis[name] = background[name] + innovations.reach * increment
        return analysis
