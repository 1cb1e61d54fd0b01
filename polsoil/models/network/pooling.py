"""Sums over a field's dates, at a cost that goes with the number of rows.

Weights fall exponentially with the time between two dates, so each sum follows from the one before it.
"""

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel_if_large
from polsoil.observations.series import Series, geometries, numbered, shares_of_repeats

# Stored models were trained with these: a change needs a new kind of architecture.
POOLS = ("days before", "days after", "season", "whole series", "same track")
DRYING_DAYS = 5.0  # over which the top soil remembers a rain
SEASON_DAYS = 40.0  # over which plants and roughness stay much the same
_HUSHED_WEIGHT = 1e-3  # above zero, so that a row's own means exist


@kernel_if_large
def _add_decayed(values: Array, pool: int, kept: Array, backwards: bool, out: Array) -> None:
    """`kept[row]` is the share of a sum that lasts from the row before; 1 marks the same time."""
    rows, _, channels = values.shape
    step = -1 if backwards else 1
    running = np.zeros(channels, values.dtype)
    start = rows - 1 if backwards else 0
    while 0 <= start < rows:
        share = kept[start + backwards]
        for channel in range(channels):
            running[channel] = share * running[channel] + values[start, pool, channel]
        # Rows at one time all see one another, whatever their order.
        stop = start + step
        while kept[stop + backwards] == 1:
            for channel in range(channels):
                running[channel] += values[stop, pool, channel]
            stop += step
        for row in range(start, stop, step):
            for channel in range(channels):
                out[row, pool, channel] += running[channel]
        start = stop


@kernel_if_large
def _add_by_group(values: Array, pool: int, group: Array, out: Array) -> None:
    rows, _, channels = values.shape
    sums = np.zeros((group.max() + 1, channels), values.dtype)
    for row in range(rows):
        for channel in range(channels):
            sums[group[row], channel] += values[row, pool, channel]
    for row in range(rows):
        for channel in range(channels):
            out[row, pool, channel] += sums[group[row], channel]


@kernel_if_large
def _finite_means(values: Array, weights: Array, group: Array, out: Array) -> None:
    sums = np.zeros(group.max() + 1)
    totals = np.zeros(len(sums))
    for row in range(len(values)):
        if np.isfinite(values[row]):
            sums[group[row]] += weights[row] * values[row]
            totals[group[row]] += weights[row]
    means = sums / totals
    for row in range(len(values)):
        out[row] = means[group[row]]


class Layout:
    """Which rows belong together. They are in order of field and then of day.

    Called on values of shape (row, pool, channel), it gives each row the sum over each of its `POOLS`.
    """

    def __init__(self, series: Series, incidence_deg: Array) -> None:
        self.series = series
        self.field = numbered(series.field)
        self.track = geometries(series, incidence_deg)
        self.weight = shares_of_repeats(series, self.track).astype(np.float32)
        self.gap_days = np.full(len(self.field) + 1, np.inf)  # before each row, and after the last
        self.gap_days[1:-1] = np.where(np.diff(self.field) == 0, np.diff(series.day), np.inf)
        self._kept_for_days = np.exp(-self.gap_days / DRYING_DAYS).astype(np.float32)
        self._kept_for_season = np.exp(-self.gap_days / SEASON_DAYS).astype(np.float32)
        self.whole_series = SeriesSum(self.field)

    def mean(self, values: Array, group: Array | None = None, weights: Array | None = None) -> Array:
        """For each row, the mean of its field's finite values, or its group's; NaN if there are none."""
        if values.ndim == 0:
            return values
        out = np.empty(len(values), np.float32)
        weights = self.weight if weights is None else (self.weight * weights).astype(np.float32)
        _finite_means(np.array(values, np.float32), weights, self.field if group is None else group, out)
        return out

    def hush(self, rows: Array) -> None:
        """Keep these rows from telling the others anything. They still hear, and so get an answer."""
        self.weight[rows] *= _HUSHED_WEIGHT

    @property
    def dates(self) -> Array:
        """How many each row's field has, with repeats counted once."""
        return np.bincount(self.field, self.weight).astype(np.float32)[self.field]

    def __call__(self, values: Array, backwards: bool = False) -> Array:
        values = np.ascontiguousarray(values)
        out = np.zeros_like(values)
        _add_decayed(values, POOLS.index("days before"), self._kept_for_days, backwards, out)
        _add_decayed(values, POOLS.index("days after"), self._kept_for_days, not backwards, out)
        _add_decayed(values, POOLS.index("season"), self._kept_for_season, False, out)
        _add_decayed(values, POOLS.index("season"), self._kept_for_season, True, out)
        _add_by_group(values, POOLS.index("whole series"), self.field, out)
        _add_by_group(values, POOLS.index("same track"), self.track, out)
        return out

    def adjoint(self, values: Array) -> Array:
        return self(values, backwards=True)


class SeriesSum:
    """For each row, the sum of one value over its field's rows."""

    def __init__(self, field: Array) -> None:
        self._field = field

    def __call__(self, values: Array) -> Array:
        return np.bincount(self._field, values).astype(values.dtype)[self._field]

    adjoint = __call__
