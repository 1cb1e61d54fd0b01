"""Only a network's heads learn from measurements: a few fields would make the rest forget the physics."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.frozen.format_2.torch_weights import TrainableWeights
from polsoil.models.frozen.format_3.architecture import HEADS
from polsoil.observations.series import Series, series_of

_LEARNING_RATE = 5e-4


def series_or_single_dates(observations: xr.Dataset) -> Series:
    """Return the series; without any, each row is a field of its own."""
    alone = np.arange(observations.sizes["sample"])
    return series_of(observations) or Series(alone, alone, alone, np.zeros(len(alone)), np.zeros_like(alone))


def with_heads_tuned(
    start: Mapping[str, Array], loss_of: Callable[[TrainableWeights], torch.Tensor], steps: int
) -> dict[str, Array]:
    weights = TrainableWeights(start).requires_grad_(False)
    heads = [values.requires_grad_() for name, values in weights.by_name.items() if name.startswith(HEADS)]
    optimizer = torch.optim.Adam(heads, _LEARNING_RATE)
    for _ in range(steps):
        optimizer.zero_grad()
        torch.autograd.backward(loss_of(weights))
        optimizer.step()
    return weights.arrays()
