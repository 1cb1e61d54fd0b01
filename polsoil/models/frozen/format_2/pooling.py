"""Sums over a field's dates, at a cost that goes with the number of rows.

Weights fall exponentially with the time between two dates, so each sum follows from the one before it.
"""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel_if_large
from polsoil.observations.series import Series, ends_of_whole_fields, geometries, numbered, shares_of_repeats

# Stored models were trained with these: a change needs a new kind of architecture.
POOLS = ("days before", "days after", "season", "whole series", "same track")
DRYING_DAYS = 5.0  # over which the top soil remembers a rain
SEASON_DAYS = 40.0  # over which plants and roughness stay much the same
_DAYS_BEFORE, _DAYS_AFTER, _SEASON, _WHOLE_SERIES, _SAME_TRACK = range(len(POOLS))
_HUSHED_WEIGHT = 1e-3  # above zero, so that a row's own means exist
_ROWS_IN_CACHE = 128


class _Links(NamedTuple):
    """What ties each row to the others, as a kernel can take it."""

    field: Array
    track: Array
    kept_for_days: Array
    kept_for_season: Array
    run_ends: Array


@kernel_if_large
def _add_decayed(
    values: Array, weights: Array, pool: int, kept: Array, backwards: bool, sums: Array, totals: Array
) -> None:
    """`kept[row]` is the share of a sum that lasts from the row before; 1 marks the same time."""
    rows, _, channels = values.shape
    step = -1 if backwards else 1
    running, total = np.zeros(channels, values.dtype), np.float32(0)
    start = rows - 1 if backwards else 0
    while 0 <= start < rows:
        share, weight = kept[start + backwards], weights[start, pool]
        total = share * total + weight
        for channel in range(channels):
            running[channel] = share * running[channel] + weight * values[start, pool, channel]
        # Rows at one time all see one another, whatever their order.
        stop = start + step
        while kept[stop + backwards] == 1:
            weight = weights[stop, pool]
            total += weight
            for channel in range(channels):
                running[channel] += weight * values[stop, pool, channel]
            stop += step
        for row in range(start, stop, step):
            totals[row, pool] += total
            for channel in range(channels):
                sums[row, pool, channel] += running[channel]
        start = stop


@kernel_if_large
def _sum_by_group(
    values: Array, weights: Array, pool: int, group: Array, of_group: Array, sums: Array, totals: Array
) -> None:
    """`of_group` is zeroed room for each group's sums, and then its weight."""
    rows, _, channels = values.shape
    for row in range(rows):
        own, weight = np.uint64(group[row]), weights[row, pool]  # unsigned indices need no wrapping
        of_group[own, channels] += weight
        for channel in range(channels):
            of_group[own, channel] += weight * values[row, pool, channel]
    for row in range(rows):
        own = np.uint64(group[row])
        totals[row, pool] = of_group[own, channels]
        for channel in range(channels):
            sums[row, pool, channel] = of_group[own, channel]


@kernel_if_large
def _divide(sums: Array, totals: Array) -> None:
    rows, pools, channels = sums.shape
    for row in range(rows):
        for pool in range(pools):
            inverse = np.float32(1) / totals[row, pool]
            for channel in range(channels):
                sums[row, pool, channel] *= inverse


@kernel_if_large
def _pooled(all_values: Array, all_weights: Array, links: _Links, backwards: bool, as_means: bool) -> Array:
    """A few fields at a time, so that all of the pools find them in the cache."""
    all_sums = np.empty_like(all_values)
    channels = all_values.shape[-1]
    of_field = np.zeros((links.field.max() + 1, channels + 1), all_values.dtype)
    of_track = np.zeros((links.track.max() + 1, channels + 1), all_values.dtype)
    for run in range(len(links.run_ends) - 1):
        start, stop = links.run_ends[run], links.run_ends[run + 1]
        values, weights, sums = all_values[start:stop], all_weights[start:stop], all_sums[start:stop]
        for_days, for_season = links.kept_for_days[start : stop + 1], links.kept_for_season[start : stop + 1]
        sums.ravel()[:] = 0
        totals = np.zeros_like(weights)
        _add_decayed(values, weights, _DAYS_BEFORE, for_days, backwards, sums, totals)
        _add_decayed(values, weights, _DAYS_AFTER, for_days, not backwards, sums, totals)
        _add_decayed(values, weights, _SEASON, for_season, False, sums, totals)
        _add_decayed(values, weights, _SEASON, for_season, True, sums, totals)
        _sum_by_group(values, weights, _WHOLE_SERIES, links.field[start:stop], of_field, sums, totals)
        _sum_by_group(values, weights, _SAME_TRACK, links.track[start:stop], of_track, sums, totals)
        if as_means:
            _divide(sums, totals)
    return all_sums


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
        self._links = _Links(
            self.field,
            self.track,
            kept_for_days=np.exp(-self.gap_days / DRYING_DAYS).astype(np.float32),
            kept_for_season=np.exp(-self.gap_days / SEASON_DAYS).astype(np.float32),
            run_ends=ends_of_whole_fields(self.field, _ROWS_IN_CACHE),
        )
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
        weights = np.ones(values.shape[:2], values.dtype)
        return _pooled(np.ascontiguousarray(values), weights, self._links, backwards, False)

    def means(self, values: Array, weights: Array) -> Array:
        """The sums of `weights` (row, pool) times `values`, over those of the weights."""
        return _pooled(np.ascontiguousarray(values), np.ascontiguousarray(weights), self._links, False, True)

    def adjoint(self, values: Array) -> Array:
        return self(values, backwards=True)


class SeriesSum:
    """For each row, the sum of one value over its field's rows."""

    def __init__(self, field: Array) -> None:
        self._field = field

    def __call__(self, values: Array) -> Array:
        return np.bincount(self._field, values).astype(values.dtype)[self._field]

    adjoint = __call__
