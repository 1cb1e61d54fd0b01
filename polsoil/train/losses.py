"""Losses. Each gives a value for every row.

The config's `loss` is that of an estimate: a function of the estimate, the truth and the spread, in m³/m³.
The spread is the network's own standard deviation, and carries no gradient. Dividing by it makes sharp cases
count as much as vague ones, and leaves the best answer where it is. The intervals always learn by the pinball
loss, so that they hold whichever loss moves the estimate.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import torch
from torch import Tensor
from torch.nn import functional

from polsoil._errors import PolsoilError
from polsoil._user_code import arguments_for, blamed_on, imported

Loss: TypeAlias = Callable[[Tensor, Tensor, Tensor], Tensor]

_TAIL = 0.05
_INTERVAL_IN_SPREADS = 3.29  # the width of a normal law's 90 % interval


def weighted_squares(estimate: Tensor, truth: Tensor, spread: Tensor) -> Tensor:
    """Least for the posterior's mean."""
    return ((truth - estimate) / spread) ** 2 / 2


def squares(estimate: Tensor, truth: Tensor, spread: Tensor) -> Tensor:
    """The plain squared error: every case counts alike, at the scale of the batch's mean spread."""
    return ((truth - estimate) / spread.mean()) ** 2 / 2


def huber(estimate: Tensor, truth: Tensor, spread: Tensor, delta: float = 1.0) -> Tensor:
    """Squares up to `delta` spreads, and a straight line beyond (Huber 1964)."""
    return functional.huber_loss(estimate / spread, truth / spread, reduction="none", delta=delta)


def loss_named(config: Mapping[str, Any]) -> Loss:
    """Make the loss of a config, from a function or a class, and try it."""
    options = dict(config)
    name = options.pop("_target_", None)
    made_by = imported(name, "loss")
    arguments = arguments_for(made_by, options, "loss")
    is_a_class = isinstance(made_by, type)
    truth = torch.linspace(0.02, 0.5, 12).reshape(3, 4)
    estimate = truth.flip(0).requires_grad_()
    with blamed_on(f"The loss {name}, called with (estimate, truth, spread),"):
        loss: Loss = made_by(**arguments) if is_a_class else partial(made_by, **arguments)
        values = loss(estimate, truth, torch.full_like(truth, 0.05))
    if not (isinstance(values, Tensor) and values.shape == truth.shape and values.requires_grad):
        raise PolsoilError(
            f"The loss {name} must return a tensor in the estimate's shape, with its gradient: take no mean."
        )
    return loss


class Estimate(NamedTuple):
    value: Tensor
    below: Tensor
    """The distance down to the 5 % quantile, as `above` is up to the 95 %."""
    above: Tensor

    @classmethod
    def of(cls, posterior: Mapping[str, Tensor], name: str) -> "Estimate":
        return cls(posterior[name], posterior[f"{name}_below"], posterior[f"{name}_above"])

    def spread(self, least: float) -> Tensor:
        return ((self.below + self.above).detach() / _INTERVAL_IN_SPREADS).clamp(min=least)


def normal_loss(error: Tensor, std: Tensor) -> Tensor:
    return std.log() + (error / std) ** 2 / 2


def pinball(miss: Tensor, level: float) -> Tensor:
    """Return the pinball loss, scaled so that an outer quantile is learnt as fast as the median."""
    return (miss.abs() + (2 * level - 1) * miss) / (2 * math.sqrt(level * (1 - level)))


def interval_loss(estimate: Estimate, truth: Tensor) -> Tensor:
    """The interval's ends do not pull on the estimate."""
    error = (truth - estimate.value).detach()
    return pinball(error + estimate.below, _TAIL) + pinball(error - estimate.above, 1 - _TAIL)


def classification_loss(log_odds: Tensor, is_so: Tensor | bool) -> Tensor:
    return functional.softplus(log_odds) - is_so * log_odds
