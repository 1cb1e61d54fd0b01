"""Sums and means over time within each field, as products of dense matrices. `TimeSums` gives the same."""

import torch
from torch import Tensor

from polsoil.models.network.time_sums import FOREVER, Window

_LARGEST_EXPONENT = 30.0  # smaller weights would be denormal numbers, which are very slow


class DenseSums:
    """From sources (field, source) to targets (field, target). With `past_only`, none hears a later day."""

    def __init__(self, source_day: Tensor, is_source: Tensor, target_day: Tensor, past_only: Tensor) -> None:
        self.lag_days = target_day[:, None, :] - source_day[:, :, None]  # (field, source, target)
        self._is_source = is_source
        self._is_later = self.lag_days < 0
        self.is_heard = is_source[:, :, None] & ~(past_only & self._is_later)
        self._heard = self.is_heard.to(source_day.dtype)

    def weights(self, window: Window) -> Tensor:
        """Return (field, source, target): 1 on the same day, and falling exponentially from there."""
        weights = self._heard
        if window.memory_days != FOREVER:
            weights = (
                weights * (self.lag_days.abs() / -window.memory_days).clamp(min=-_LARGEST_EXPONENT).exp()
            )
        if not window.before:
            weights = weights * self._is_later
        if not window.after:
            weights = weights * ~self._is_later
        return weights

    def decayed(self, window: Window, *values: Tensor) -> tuple[Tensor, ...]:
        """Return the sum of each of `values` over the window."""
        stacked = torch.where(self._is_source[:, None], torch.stack(values, dim=1), 0.0)
        return (stacked @ self.weights(window)).unbind(1)

    def total(self, values: Tensor) -> Tensor:
        return self.decayed(Window(FOREVER), values)[0]

    def mean(self, values: Tensor, weights: Tensor | None = None) -> Tensor:
        """Return the weighted mean, or 0 for a target that hears no source."""
        weights = self._is_source.to(self._heard.dtype) if weights is None else weights
        total, weight = self.decayed(Window(FOREVER), weights * values, weights)
        return total / torch.where(weight > 0, weight, 1.0)
