"""Sums and means from some dated rows to others, at a cost that goes with the number of rows.

Weights fall exponentially with the days between a source and a target, so each sum follows from the one
before it. A target's sum does not depend on which other targets there are.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._kernels import kernel_if_large

FOREVER = np.inf
_DAYS_PER_FIELD = 2**32  # room enough for any calendar, so that one number sorts by field and then by day
_FORGOTTEN_AFTER = 20  # memories, when 2e-9 of a value is left


class Times(NamedTuple):
    """Rows in order of field, and then of day. Both are whole numbers, and fields count from 0."""

    field: Array
    day: Array

    def select(self, rows: Array | slice) -> Self:
        return type(self)(self.field[rows], self.day[rows])

    @property
    def key(self) -> Array:
        """One number for each field and day, which rises through the rows."""
        return np.asarray(self.field.astype(np.int64) * _DAYS_PER_FIELD + self.day)


class Record(NamedTuple):
    """The known values of one input."""

    times: Times
    values: Array


class _Line(NamedTuple):
    key: Array
    group: Array


@cache
def kept_after_days(memory_days: float) -> Array:
    """Return the share of a value that is left after 0, 1, 2, ... days. The last entry holds from then on."""
    if memory_days == FOREVER:
        return np.ones(1, np.float32)
    days = np.arange(int(_FORGOTTEN_AFTER * memory_days) + 1)
    return np.append(np.exp(-days / memory_days), 0).astype(np.float32)


@kernel_if_large
def _sweep(
    sums: Array,
    values: Array,
    pool: int,
    source: _Line,
    target: _Line,
    groups: int,
    kept: Array,
    step: int,
    same_day: int,
) -> None:
    """Add to `sums` (target, pool, channel) those of `values` (source, pool, channel), forwards in time if
    `step` is 1, and backwards if it is -1."""
    sources, targets, channels = len(values), len(sums), values.shape[-1]
    running = np.zeros((groups, channels), np.float32)
    last_key = np.zeros(groups, np.int64)
    taken = 0
    for count in range(targets):
        row = np.uint64(count if step > 0 else targets - 1 - count)  # unsigned indices need no wrapping
        while taken < sources:
            origin = np.uint64(taken if step > 0 else sources - 1 - taken)
            if step * (source.key[origin] - target.key[row]) >= same_day:
                break
            group = np.uint64(source.group[origin])
            share = kept[min(abs(source.key[origin] - last_key[group]), len(kept) - 1)]
            for channel in range(channels):
                running[group, channel] = share * running[group, channel] + values[origin, pool, channel]
            last_key[group] = source.key[origin]
            taken += 1
        group = np.uint64(target.group[row])
        share = kept[min(abs(target.key[row] - last_key[group]), len(kept) - 1)]
        for channel in range(channels):
            sums[row, pool, channel] += share * running[group, channel]


@kernel_if_large
def _add_group_sums(sums: Array, values: Array, pool: int, source: _Line, target: _Line, groups: int) -> None:
    """Add what two sweeps that never forget would add, in a third of their time."""
    channels = values.shape[-1]
    of_group = np.zeros((groups, channels), np.float32)
    for origin in range(len(values)):
        group = np.uint64(source.group[origin])
        for channel in range(channels):
            of_group[group, channel] += values[origin, pool, channel]
    for row in range(len(sums)):
        group = np.uint64(target.group[row])
        for channel in range(channels):
            sums[row, pool, channel] += of_group[group, channel]


@kernel_if_large
def _accumulate(
    out: Array,
    values: Array,
    weights: Array,
    source: _Line,
    target: _Line,
    groups: int,
    past_only: bool,
    as_mean: bool,
) -> None:
    """Compute each target's weighted sum or mean of its group's finite values."""
    sums, totals = np.zeros(groups), np.zeros(groups)
    taken, row = 0, 0
    while row < len(out):
        # A run of one group's sources is added in registers, and a run of its targets divided once.
        while taken < len(values) and not (past_only and source.key[taken] > target.key[row]):
            group, added, weight = source.group[taken], 0.0, 0.0
            while True:
                if np.isfinite(values[taken]):
                    added += weights[taken] * values[taken]
                    weight += weights[taken]
                taken += 1
                if past_only or taken == len(values) or source.group[taken] != group:
                    break
            sums[group] += added
            totals[group] += weight
        group = target.group[row]
        result = sums[group] / totals[group] if as_mean else sums[group]
        while True:
            out[row] = result
            row += 1
            if past_only or row == len(out) or target.group[row] != group:
                break


class Window(NamedTuple):
    """The days that a target hears from. Its own day counts as before it."""

    memory_days: float
    before: bool = True
    after: bool = True


class TimeSums:
    """From `sources` to `targets` of the same group, which by default is the field.

    With `past_only`, no target takes anything from a later day.
    """

    def __init__(
        self, sources: Times, targets: Times, past_only: bool, groups: tuple[Array, Array] | None = None
    ) -> None:
        of_sources, of_targets = groups or (sources.field, targets.field)
        self._source = _Line(sources.key, of_sources.astype(np.int64))
        self._target = _Line(targets.key, of_targets.astype(np.int64))
        self._groups = int(max(of_sources.max(initial=0), of_targets.max(initial=0))) + 1
        self._past_only = past_only
        self.sources, self.targets = len(of_sources), len(of_targets)

    def _of_each_source(self, values: Values) -> Array:
        if np.ndim(values):
            return np.require(values, np.float32, ["C", "W"])
        return np.full(self.sources, values, np.float32)

    def _accumulated(self, values: Values, weights: Values, as_mean: bool) -> Array:
        out = np.empty(self.targets, np.float32)
        values, weights = (self._of_each_source(each) for each in (values, weights))
        _accumulate(out, values, weights, self._source, self._target, self._groups, self._past_only, as_mean)
        return out

    def mean(self, values: Values, weights: Values = 1.0) -> Array:
        """Return the mean of the finite values; NaN if there are none."""
        return self._accumulated(values, weights, as_mean=True)

    def total(self, values: Values) -> Array:
        return self._accumulated(values, 1.0, as_mean=False)

    def add(self, sums: Array, values: Array, pool: int, window: Window) -> None:
        """Add to one pool of `sums` the decayed sums of that pool of `values`, both (row, pool, channel)."""
        lines = self._source, self._target
        if window == Window(FOREVER) and not self._past_only:
            _add_group_sums(sums, values, pool, *lines, self._groups)
            return
        kept = kept_after_days(window.memory_days)
        if window.before:
            _sweep(sums, values, pool, *lines, self._groups, kept, 1, 1)
        if window.after and not self._past_only:
            _sweep(sums, values, pool, *lines, self._groups, kept, -1, 0)

    def decayed(self, window: Window, *values: Values) -> Array:
        """Return the sum of each of `values` over the window, as (value, target)."""
        stacked = np.empty((self.sources, 1, len(values)), np.float32)
        for channel, each in enumerate(values):
            stacked[:, 0, channel] = each
        sums = np.zeros((self.targets, 1, len(values)), np.float32)
        self.add(sums, stacked, 0, window)
        return np.ascontiguousarray(sums[:, 0].T)


class SeriesMean:
    """For each target, the mean over its field's sources, or 0 if it has none. By default they are the same
    rows."""

    def __init__(
        self, sources: Times, past_only: bool, weights: Values = 1.0, targets: Times | None = None
    ) -> None:
        self._sums = TimeSums(sources, sources if targets is None else targets, past_only)
        self._weights = weights
        self.count = self._sums.total(weights)

    def __call__(self, values: Array) -> Array:
        return np.where(self.count > 0, self._sums.mean(values, self._weights), 0)


def days_since(sources: Times, targets: Times) -> Array:
    """Return each target's days since its field's last source on or before its day; NaN if there is none."""
    if not len(sources.day):
        return np.full(len(targets.day), np.nan)
    last = np.searchsorted(sources.key, targets.key, side="right") - 1
    return np.where(
        (last >= 0) & (sources.field[last] == targets.field), targets.day - sources.day[last], np.nan
    )
