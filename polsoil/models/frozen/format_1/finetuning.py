"""Adapts a format 1 network to measurements, with the loss that it was trained on."""

import copy

import numpy as np
import torch
import xarray as xr
from torch import Tensor

from polsoil._arrays import Array
from polsoil.models.frozen.format_1.architecture import LEVELS, TARGETS, Posterior, to_unit
from polsoil.models.frozen.format_1.inputs import prepare
from polsoil.models.frozen.format_1.retriever import Network
from polsoil.models.frozen.format_1.series import series_of
from polsoil.models.frozen.format_1.storage import Model

_LEARNING_RATE = 5e-4
_TARGET_WEIGHTS = (1.0, 0.25, 0.25, 0.25)  # moisture is what users come for


def normal_loss(error: Tensor, std: Tensor) -> Tensor:
    return std.log() + 0.5 * (error / std) ** 2


def posterior_loss(posterior: Posterior, targets: Tensor) -> Tensor:
    """For each observation. `targets` is on the unit scale, with NaN where there is no label."""
    miss = (targets[..., None, :] - posterior.quantiles).nan_to_num(0.0)
    levels = miss.new_tensor(LEVELS)[:, None]
    # Outer quantiles have the smaller loss, and would be learnt the slower without this weight.
    weights = miss.new_tensor(_TARGET_WEIGHTS) / (levels * (1 - levels)).sqrt()
    pinball = (torch.maximum(levels * miss, (levels - 1) * miss) * weights).sum((-2, -1))
    error = targets[..., 0] - posterior.mean
    # Dividing by the spread makes sharp cases count as much as vague ones, and leaves the optimum in place.
    spread = posterior.std.detach().clamp(min=0.04)
    return (pinball + error**2 / spread) * (0.1 / spread).sqrt() + 0.05 * normal_loss(
        error.detach(), posterior.std
    )


def tuned(model: Model, observations: xr.Dataset, truth: Array, steps: int) -> Model:
    """Only the heads learn: a few fields cannot teach the rest, and would make it forget the physics."""
    model = Model(model.card.replace(offset_m3m3=0, interval_scale=1), copy.deepcopy(model.net))
    net, (features, flags) = model.net, prepare(model.card, observations)
    inputs, series = torch.from_numpy(features), series_of(observations) if net.blocks else None
    targets = torch.full((len(truth), len(TARGETS)), torch.nan)
    targets[:, 0] = to_unit("soil_moisture", torch.tensor(np.where(flags == 0, truth, np.nan)))
    net.requires_grad_(False)
    heads = [net.single_head, *([net.series_head] if series else [])]
    optimizer = torch.optim.Adam(
        [p.requires_grad_() for head in heads for p in head.parameters()], _LEARNING_RATE
    )
    encoded = net.encode(inputs)
    for _ in range(steps):
        pairs = [(net.single(encoded), targets)]
        if series:
            index, layout = (
                torch.tensor(series.samples),
                Network(model).layout(series, flags == 0, slice(None)),
            )
            pairs.append(
                (
                    net.series(inputs[index], encoded[index], layout),
                    targets[index].where(layout.present[..., None], torch.nan),
                )
            )
        optimizer.zero_grad()
        for posterior, wanted in pairs:
            labelled = wanted[..., 0].isfinite()
            torch.autograd.backward(
                posterior_loss(
                    type(posterior)(*(part[labelled] for part in posterior)), wanted[labelled]
                ).mean()
            )
        optimizer.step()
    return model
