"""From the rows of some fields to the dense arrays, with masks, that a network of format 4 takes.

A field's steps are its passes, and then its other days. `polsoil.models.zoo.Series` describes the arrays.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.evidence import Weather
from polsoil.models.network.features import Columns, scaled
from polsoil.models.network.series_inputs import SeriesInputs
from polsoil.models.network.time_sums import Times
from polsoil.models.network.weather_filters import USUAL_TEMPERATURE_C
from polsoil.observations.series import numbered

NO_ROW = -1
WEATHER_FEATURES = ("rain", "temperature", "irrigation", "has_rain", "has_temperature", "has_irrigation")
_STEPS_IN_CACHE = 2048
_MOST_PAIRS = 2**20  # of steps in one call, since a network may weigh every pair


class Spans(NamedTuple):
    """Each is a dense series: one field's passes and days, up to `last_day`."""

    field: Array
    first_pass: Array
    passes: Array
    first_day: Array
    """Like `first_pass`, a position in the list of its kind of rows."""
    days: Array
    last_day: Array

    def select(self, chosen: Array) -> Self:
        return type(self)(*(part[chosen] for part in self))


def positions_of(first: Array, count: Array) -> Array:
    """Return (span, position), with `NO_ROW` after each span's count. There is always at least one column."""
    column = np.arange(max(count.max(initial=0), 1))
    return np.where(column < count[:, None], first[:, None] + column, NO_ROW)


def taken(values: Array, positions: Array, padding: float = 0) -> Array:
    """Return the values at these positions along the first axis, and `padding` at `NO_ROW`."""
    if not len(values):
        return np.full((*positions.shape, *values.shape[1:]), padding, values.dtype)
    dense = values.take(positions, axis=0)
    dense[positions == NO_ROW] = padding
    return np.asarray(dense)


def _weather_features(weather: Weather) -> Array:
    """Return (cell, day, feature), in the order of `WEATHER_FEATURES`."""
    values = [
        np.log1p(weather.series["precipitation_mm"] / 2),
        scaled(weather.series["air_temperature_c"], USUAL_TEMPERATURE_C, spread=9),
        np.log1p(weather.series["irrigation_mm"] / 2),
    ]
    is_known = [np.isfinite(each) for each in values]
    values = [np.where(known, each, 0) for known, each in zip(is_known, values, strict=True)]
    return np.stack([*values, *is_known], axis=-1, dtype=np.float32)


class DenseSeries:
    """Lays out the rows of some evidence."""

    def __init__(self, inputs: SeriesInputs, features: Columns, with_weather: bool) -> None:
        self._evidence = evidence = inputs.evidence
        # A last row of zeros is the one that `NO_ROW` finds.
        self._features = np.zeros((len(features.values) + 1, len(features.is_kept)), np.float32)
        self._features[:NO_ROW, features.is_kept] = features.values
        self._layout = inputs.context.layout
        with np.errstate(all="ignore"):
            self._pass_weight = np.asarray(inputs.context.weight, np.float32)
        self._day_rows = np.delete(np.arange(len(evidence.rows.day)), evidence.passes.rows)
        self._days = evidence.rows.select(self._day_rows)
        self._weather = evidence.weather if with_weather else None
        if self._weather:
            self._by_day = _weather_features(self._weather)
            is_known = np.any([np.isfinite(each) for each in self._weather.series.values()], axis=0)
            self._first_known = is_known.argmax(axis=1)
            # For each day, where the record up to it ends.
            self._ends = np.maximum.accumulate(is_known * np.arange(1, is_known.shape[1] + 1), axis=1)

    def _spans(self, starts: Times, ends: Times) -> Spans:
        """Each has its field's passes up to its end, and the other days from its start to its end."""
        passes, days = self._evidence.pass_times, self._days
        first_pass, first_day = (
            np.searchsorted(passes.field, ends.field),
            np.searchsorted(days.key, starts.key),
        )
        pass_count = np.searchsorted(passes.key, ends.key, "right") - first_pass
        day_count = np.searchsorted(days.key, ends.key, "right") - first_day
        return Spans(ends.field, first_pass, pass_count, first_day, day_count, ends.day)

    def whole_fields(self) -> Spans:
        rows = self._evidence.rows
        first = np.flatnonzero(np.diff(rows.field, prepend=-1))
        spans = self._spans(rows.select(first), rows.select(np.append(first[1:], len(rows.day)) - 1))
        return spans._replace(last_day=np.full(len(first), np.iinfo(np.int32).max))

    def each_day_so_far(self) -> Spans:
        """Return a span for each field and day, which holds nothing of a later day."""
        rows = self._evidence.rows
        days = rows.select(np.unique(rows.key, return_index=True)[1])
        return self._spans(days, days)

    def _calendars(self, spans: Spans) -> tuple[Array, Array, Array]:
        """Return each span's cell of weather, and the first position and the length of its record there."""
        assert self._weather
        cell = self._weather.cell_of_field[spans.field]
        last = spans.last_day - self._weather.first_day[cell]
        end = self._ends[cell, np.minimum(last, self._ends.shape[1] - 1)]
        return cell, self._first_known[cell], np.maximum(end - self._first_known[cell], 0)

    def of_equal_length(self, spans: Spans) -> Iterator[Spans]:
        """Yield a few spans at a time that need no padding, so that no answer depends on the others."""
        calendar_days = self._calendars(spans)[2] if self._weather else 0 * spans.days
        shape = numbered(spans.passes, spans.days, calendar_days)
        order = np.argsort(shape, kind="stable")
        for alike in np.split(order, np.flatnonzero(np.diff(shape[order])) + 1):
            steps = spans.passes[alike[0]] + spans.days[alike[0]] + 1
            at_once = max(min(_STEPS_IN_CACHE // steps, _MOST_PAIRS // steps**2), 1)
            for start in range(0, len(alike), at_once):
                yield spans.select(alike[start : start + at_once])

    def rows(self, spans: Spans) -> Array:
        """Return (span, step): each step's position among the evidence's rows, or `NO_ROW` for padding."""
        of_passes = taken(self._evidence.passes.rows, positions_of(spans.first_pass, spans.passes), NO_ROW)
        of_days = taken(self._day_rows, positions_of(spans.first_day, spans.days), NO_ROW)
        return np.concatenate([of_passes, of_days], axis=1)

    def origin(self, spans: Spans) -> Array:
        """Return each span's day 0: that of its first pass, whichever other days are asked for."""
        rows = self._evidence.rows
        first_row = rows.day[np.searchsorted(rows.field, spans.field)]
        if self._evidence.past_only:  # where the first pass may be yet to come
            return np.asarray(first_row)
        first_pass = np.where(spans.passes > 0, spans.first_pass, NO_ROW)
        return np.where(spans.passes > 0, taken(self._evidence.pass_times.day, first_pass), first_row)

    def _weather_of(self, spans: Spans, origin: Array) -> tuple[Array, Array]:
        if not self._weather:
            return np.zeros((len(origin), 1, len(WEATHER_FEATURES)), np.float32), np.zeros((len(origin), 1))
        cell, first, days = self._calendars(spans)
        positions = positions_of(cell * self._by_day.shape[1] + first, days)
        first_day = np.where(days > 0, self._weather.first_day[cell] + first - origin, 0)
        weather = taken(self._by_day.reshape(-1, len(WEATHER_FEATURES)), positions)
        return weather, first_day[:, None] + np.arange(positions.shape[1])

    def arrays(self, spans: Spans) -> dict[str, Array]:
        """Return the parts of a `Series`, by name."""
        passes = positions_of(spans.first_pass, spans.passes)
        pass_rows, day_rows = np.split(self.rows(spans), [passes.shape[1]], axis=1)
        origin = self.origin(spans)
        weather, weather_day = self._weather_of(spans, origin)

        def days_of(rows: Array) -> Array:
            return np.asarray(
                (self._evidence.rows.day[rows] - origin[:, None]) * (rows != NO_ROW), np.float32
            )

        return {
            "passes": self._features.take(pass_rows, axis=0),
            "pass_day": days_of(pass_rows),
            "is_pass": pass_rows != NO_ROW,
            "days": self._features.take(day_rows, axis=0),
            "day": days_of(day_rows),
            "is_day": day_rows != NO_ROW,
            "weather": weather,
            "weather_day": weather_day.astype(np.float32),
            "track": taken(self._layout.track.astype(np.int64), passes),
            "pass_share": taken(self._layout.share, passes),
            "pass_weight": taken(self._pass_weight, passes),
            "past_only": np.array(self._evidence.past_only),
        }
