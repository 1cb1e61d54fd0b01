"""Proper scoring rules: each is least, on average, for the true posterior. They give a loss for each row."""

import math
from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn.functional import softplus

from polsoil.models.network.quantities import QUANTITIES, Posterior

_TAIL = 0.05
# Errors are divided by their own spread, so that sharp cases count as much as vague ones. That leaves the
# best answer where it is. These keep the very sharpest from taking over.
_LEAST_SPREAD_M3M3 = 0.025
_LEAST_ANOMALY_SPREAD_M3M3 = 0.012
_INTERVAL_IN_SPREADS = 3.29  # the width of a normal law's 90 % interval
# A series has one level and many changes, so the level's gradient is much the noisier.
_ANOMALY_WEIGHT = 3.0
_OTHER_QUANTITY_WEIGHT = 0.08  # moisture is what users come for
_SPREAD_WEIGHT = 0.3


def normal_loss(error: Tensor, std: Tensor) -> Tensor:
    return std.log() + (error / std) ** 2 / 2


def _pinball(miss: Tensor, level: float) -> Tensor:
    """Return the pinball loss, scaled so that an outer quantile is learnt as fast as the median."""
    return torch.maximum(level * miss, (level - 1) * miss) / math.sqrt(level * (1 - level))


def _interval_loss(posterior: Posterior, name: str, error: Tensor) -> Tensor:
    """`error` is the truth less the estimate, which the interval's ends do not pull on."""
    error = error.detach()
    return _pinball(error + posterior[f"{name}_below"], _TAIL) + _pinball(
        error - posterior[f"{name}_above"], 1 - _TAIL
    )


def _mean_and_interval_loss(posterior: Posterior, name: str, truth: Tensor, least_spread: float) -> Tensor:
    error: Tensor = truth - posterior[name]
    width: Tensor = posterior[f"{name}_below"] + posterior[f"{name}_above"]
    spread = (width.detach() / _INTERVAL_IN_SPREADS).clamp(min=least_spread)
    return (error / spread) ** 2 / 2 + _interval_loss(posterior, name, error) / spread


def moisture_loss(posterior: Posterior, moisture: Tensor, layer: str = "moisture") -> Tensor:
    loss = _mean_and_interval_loss(posterior, layer, moisture, _LEAST_SPREAD_M3M3)
    if f"{layer}_std" not in posterior:
        return loss
    return loss + _SPREAD_WEIGHT * normal_loss(
        (moisture - posterior[layer]).detach(), posterior[f"{layer}_std"]
    )


def anomaly_loss(posterior: Posterior, anomaly: Tensor) -> Tensor:
    return _ANOMALY_WEIGHT * _mean_and_interval_loss(
        posterior, "anomaly", anomaly, _LEAST_ANOMALY_SPREAD_M3M3
    )


def other_quantities_loss(posterior: Posterior, truth: Mapping[str, Tensor]) -> Tensor:
    loss = torch.zeros(())
    for name, quantity in QUANTITIES.items():
        error = (truth[name] + quantity.offset).log() - posterior[name]
        loss = loss + _OTHER_QUANTITY_WEIGHT * (
            _pinball(error, 1 / 2) + _interval_loss(posterior, name, error)
        )
    return loss


def classification_loss(log_odds: Tensor, is_so: Tensor | bool) -> Tensor:
    return softplus(log_odds) - is_so * log_odds
