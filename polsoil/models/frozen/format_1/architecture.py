"""The network: a posterior from one observation, and a sharper one from a series."""

import math
from typing import NamedTuple

import torch
from pydantic import Field
from torch import Tensor, nn

from polsoil._settings import Settings
from polsoil.models.frozen.format_1 import features
from polsoil.models.frozen.format_1.context import CHANGE_COLUMNS, ContextBlock, Layout, changes

LEVELS = (0.05, 0.5, 0.95)
# Each target's bounds, and the offset c of its scale log(value + c). Moisture's scale is linear.
TARGETS = {
    "soil_moisture": (0.0, 0.65, None),
    "permittivity": (1.0, 90.0, 0.0),
    "rms_height": (0.02, 20.0, 0.2),
    "vegetation_water": (0.0, 100.0, 0.5),
}
_OUTPUTS = len(TARGETS) * len(LEVELS) + 2


def to_unit(name: str, values: Tensor) -> Tensor:
    """A target on the scale from 0 to 1 on which the network works."""
    low, high, offset = TARGETS[name]
    if offset is None:
        return (values - low) / (high - low)
    return ((values + offset) / (low + offset)).log() / math.log((high + offset) / (low + offset))


def from_unit(name: str, unit: Tensor) -> Tensor:
    low, high, offset = TARGETS[name]
    if offset is None:
        return low + unit * (high - low)
    return (low + offset) * (unit * math.log((high + offset) / (low + offset))).exp() - offset


class Posterior(NamedTuple):
    """On the unit scale."""

    quantiles: Tensor
    """(..., level, target)"""
    mean: Tensor
    """Of moisture, as is `std`."""
    std: Tensor


def _posterior(outputs: Tensor) -> Posterior:
    below, median, above, moments = outputs.float().split(len(TARGETS), -1)
    softplus = nn.functional.softplus
    logits = torch.stack([median - softplus(below), median, median + softplus(above)], -2)
    quantiles = logits.sigmoid()
    # The mean is placed between the outer quantiles, so that the interval always holds it.
    mean = torch.lerp(quantiles[..., 0, 0], quantiles[..., -1, 0], moments[..., 0].sigmoid())
    return Posterior(quantiles, mean, 0.2 * softplus(moments[..., 1]) + 1e-3)


class Architecture(Settings):
    width: int = Field(default=96, ge=8, le=2048)
    depth: int = Field(default=3, ge=1, le=16)
    context_blocks: int = Field(default=3, ge=0, le=16)
    """With none, every date is retrieved alone."""


def _perceptron(inputs: int, width: int, depth: int, outputs: int) -> nn.Sequential:
    layers: list[nn.Module] = []
    for size in (inputs, *[width] * (depth - 1)):
        layers += [nn.Linear(size, width), nn.SiLU()]
    return nn.Sequential(*layers, nn.Linear(width, outputs))


class MoistureNet(nn.Module):
    centre: Tensor

    def __init__(self, architecture: Architecture, crops: int) -> None:
        super().__init__()
        columns, width = features.FIXED_COLUMNS + crops, architecture.width
        self.register_buffer("centre", torch.zeros(columns))
        self.encoder = _perceptron(columns, width, architecture.depth, width)[:-1]
        self.single_head = _perceptron(width, width, 1, _OUTPUTS)
        self.blind_head = _perceptron(columns - features.KNOWLEDGE.start, 16, 1, 2)
        self.critic = _perceptron(features.RADAR.stop, 64, 3, 1)
        self.blocks = nn.ModuleList(ContextBlock(width) for _ in range(architecture.context_blocks))
        if self.blocks:
            self.entry = nn.Linear(width + columns + CHANGE_COLUMNS, width)
            self.series_head = nn.Sequential(nn.LayerNorm(width), _perceptron(width, width, 1, _OUTPUTS))

    def encode(self, inputs: Tensor) -> Tensor:
        return torch.as_tensor(self.encoder(inputs - self.centre))

    def single(self, encoded: Tensor) -> Posterior:
        return _posterior(self.single_head(encoded))

    def series(self, inputs: Tensor, encoded: Tensor, layout: Layout) -> Posterior:
        with torch.autocast(inputs.device.type, enabled=False):
            changed = changes(inputs, layout)
        state = self.entry(torch.cat([encoded, inputs - self.centre, changed], -1))
        for block in self.blocks:
            state = block(state, layout)
        return _posterior(self.series_head(state))

    def blind(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """The mean and spread of moisture given all but the radar."""
        mean, spread = self.blind_head(inputs[..., features.KNOWLEDGE]).float().unbind(-1)
        return 0.35 + 0.2 * mean, 0.2 * nn.functional.softplus(spread) + 1e-3

    def familiarity(self, inputs: Tensor) -> Tensor:
        """Log-odds that the simulator made this signal, against a corrupted copy of one."""
        return torch.as_tensor(self.critic((inputs - self.centre)[..., features.RADAR])[..., 0].float())
