"""`PoolingNetwork._block`, compiled for NumPy, for a few fields at a time.

Their rows then stay in the processor's cache through every block, which makes the network a third quicker. A
test holds this equal to the plain version.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.models.frozen.format_3.pools import HALF_TRUST, LARGEST_LOG_WEIGHT, MESSAGE, POOLS, Pools
from polsoil.models.network.time_sums import kept_after_days
from polsoil.observations.series import ends_of_whole_fields

_ROWS_IN_CACHE = 256
_LARGEST_EXPONENT = 80  # that single precision holds
_POOLS = len(POOLS)
_CHANNELS = MESSAGE + 1  # of a pool: the last is the weight
_OF_FIELD = (_POOLS - 1) * _CHANNELS  # the channels before those of the last pool, which is the track's


class Block(NamedTuple):
    """Each is a weight and a bias."""

    send: tuple[Array, Array]
    weigh: tuple[Array, Array]
    hidden: tuple[Array, Array]
    out: tuple[Array, Array]


class _Rows(NamedTuple):
    field: Array
    day: Array
    track: Array


class _Fading(NamedTuple):
    """By the days between a pass and a row, and by channel. The last row holds from then on."""

    kept: Array
    gain: Array
    """The same, but zero for a pool that does not listen in this direction."""


@cache
def _fading(direction: str) -> _Fading:
    *windows, _ = POOLS.values()
    shares = [kept_after_days(window.memory_days) for window in windows]
    days = max(map(len, shares))
    kept = np.column_stack([np.pad(each, (0, days - len(each)), "edge") for each in shares])
    gain = kept * np.array([getattr(window, direction) for window in windows])
    return _Fading(*(np.repeat(each, _CHANNELS, axis=1).astype(np.float32) for each in (kept, gain)))


@kernel
def _multiply(values: Array, start: int, factor: np.float32) -> None:
    """Multiply the channels of one pool."""
    for channel in range(_CHANNELS):
        values[np.uint64(start + channel)] *= factor  # an unsigned index needs no wrapping


@kernel
def _weighted(sent: Array, bias: Array, share: Array) -> None:
    """Weight each pool, whose last channel comes as a log-weight.

    It becomes the weight, and multiplies the others.
    """
    one, largest = np.float32(1), np.float32(LARGEST_LOG_WEIGHT)
    for row in range(len(sent)):
        values = sent[row]
        for channel in range(_POOLS * _CHANNELS):
            values[channel] += bias[channel]
        for start in range(0, _POOLS * _CHANNELS, _CHANNELS):
            doubled = min(np.float32(2) * values[start + MESSAGE] / largest, np.float32(_LARGEST_EXPONENT))
            tanh = one - np.float32(2) / (np.float32(math.exp(doubled)) + one)
            weight = share[row] * np.float32(math.exp(largest * tanh))
            values[start + MESSAGE] = one
            _multiply(values, start, weight)


@kernel
def _sweep(sums: Array, sent: Array, passes: _Rows, rows: _Rows, fading: _Fading, step: int) -> None:
    """Do `time_sums._sweep` for all the field's pools at once. Forwards, a row hears its own day."""
    longest = len(fading.kept) - 1
    running, field, day, taken = np.zeros(_OF_FIELD, np.float32), -1, 0, 0
    for count in range(len(sums)):
        row = count if step > 0 else len(sums) - 1 - count
        while taken < len(sent):
            origin = taken if step > 0 else len(sent) - 1 - taken
            fields_ahead = step * (passes.field[origin] - rows.field[row])
            if fields_ahead > 0 or (
                fields_ahead == 0 and step * (passes.day[origin] - rows.day[row]) >= (step > 0)
            ):
                break
            if passes.field[origin] != field:
                running[:] = 0
            kept, values = fading.kept[min(abs(passes.day[origin] - day), longest)], sent[origin]
            for channel in range(_OF_FIELD):
                running[channel] = kept[channel] * running[channel] + values[channel]
            field, day, taken = passes.field[origin], passes.day[origin], taken + 1
        if field == rows.field[row]:
            gain, row_sums = fading.gain[min(abs(rows.day[row] - day), longest)], sums[row]
            for channel in range(_OF_FIELD):
                row_sums[channel] += gain[channel] * running[channel]


@kernel
def _add_tracks_and_shrink(
    sums: Array, sent: Array, passes: _Rows, rows: _Rows, of_track: Array, past_only: bool
) -> None:
    """Add the tracks' sums and shrink the means. `of_track` is scratch, with a row for each track."""
    for origin in range(len(sent)):
        of_track[passes.track[origin]] = 0
    taken = 0
    for row in range(len(sums)):
        while taken < len(sent):
            is_later = passes.field[taken] > rows.field[row] or passes.day[taken] > rows.day[row]
            if past_only and is_later and passes.field[taken] >= rows.field[row]:
                break
            total, values = of_track[passes.track[taken]], sent[taken]
            for channel in range(_CHANNELS):
                total[channel] += values[_OF_FIELD + channel]
            taken += 1
        row_sums, total = sums[row], of_track[rows.track[row]]
        for channel in range(_CHANNELS):
            row_sums[_OF_FIELD + channel] = total[channel]
        for start in range(0, _POOLS * _CHANNELS, _CHANNELS):
            _multiply(row_sums, start, np.float32(1) / (row_sums[start + MESSAGE] + np.float32(HALF_TRUST)))


@kernel
def _update(state: Array, means: Array, hidden: Array, out: Array, biases: Array) -> None:
    width = state.shape[1]
    active, from_others = state @ hidden[:width], means @ hidden[width:]
    hidden_bias, out_bias = biases
    for row in range(len(state)):
        row_values, others = active[row], from_others[row]
        for column in range(width):
            value = row_values[column] + others[column] + hidden_bias[column]
            row_values[column] = 0 if value < 0 else value
    change = active @ out
    for row in range(len(state)):
        row_values, added = state[row], change[row]
        for column in range(width):
            row_values[column] += added[column] + out_bias[column]


class _Weights(NamedTuple):
    """Each has an entry for each block."""

    send: Array
    send_bias: Array
    hidden: Array
    out: Array
    biases: Array


@kernel
def _refine(
    state: Array,
    weights: _Weights,
    ends: Array,
    pass_rows: Array,
    share: Array,
    every_row: _Rows,
    fadings: tuple[_Fading, _Fading],
    past_only: bool,
) -> None:
    of_track = np.zeros((every_row.track.max() + 1, _CHANNELS), np.float32)
    pass_ends = np.searchsorted(pass_rows, ends)
    for run in range(len(ends) - 1):
        start, stop, first, last = ends[run], ends[run + 1], pass_ends[run], pass_ends[run + 1]
        field_state, at = state[start:stop], pass_rows[first:last] - start
        rows = _Rows(every_row.field[start:stop], every_row.day[start:stop], every_row.track[start:stop])
        passes = _Rows(rows.field[at], rows.day[at], rows.track[at])
        for block in range(len(weights.send)):
            means = np.zeros((len(field_state), _POOLS * _CHANNELS), np.float32)
            if len(at):
                sent = (field_state if len(at) == len(field_state) else field_state[at]) @ weights.send[block]
                _weighted(sent, weights.send_bias[block], share[first:last])
                _sweep(means, sent, passes, rows, fadings[0], 1)
                if not past_only:
                    _sweep(means, sent, passes, rows, fadings[1], -1)
                _add_tracks_and_shrink(means, sent, passes, rows, of_track, past_only)
            _update(field_state, means, weights.hidden[block], weights.out[block], weights.biases[block])


def _by_pool(send: Array, weigh: Array) -> Array:
    """Return the outputs of two layers as those of one: each pool's message, and then its log-weight."""
    inputs = send.shape[:-1]
    return np.concatenate([send.reshape(*inputs, _POOLS, MESSAGE), weigh[..., None]], -1).reshape(*inputs, -1)


def refined(state: Array, pools: Pools, blocks: Sequence[Block]) -> Array:
    """It overwrites `state` (row, width)."""
    if not (len(state) and blocks):
        return state
    parts = [
        (
            *map(_by_pool, block.send, block.weigh),
            block.hidden[0],
            block.out[0],
            (block.hidden[1], block.out[1]),
        )
        for block in blocks
    ]
    weights = _Weights(*(np.array(part, np.float32) for part in zip(*parts, strict=True)))
    rows = _Rows(*(np.array(each, np.int64) for each in (*pools.times, pools.track_of_row)))
    ends = ends_of_whole_fields(rows.field, _ROWS_IN_CACHE)
    fadings = _fading("before"), _fading("after")
    _refine(state, weights, ends, pools.pass_rows, pools.share, rows, fadings, pools.past_only)
    return state
