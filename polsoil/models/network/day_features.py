"""What the network takes of a day's weather and of the dated records around it, by name.

Every row has these, with or without radar. Stored models look features up by name, so never change what a
name computes.
"""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.features import Feature, scaled
from polsoil.models.network.time_sums import Record, Times, TimeSums, Window
from polsoil.models.network.weather_filters import (
    BUCKETS,
    USUAL_RAIN_MM,
    USUAL_TEMPERATURE_C,
    WeatherFilters,
    exponential_mean,
)

_HALF_TRUST = 0.1  # a mean over less weight than this fades to nothing
_MOST_VALUES = 400  # a longer record earns no further confidence
_WET_DAY_MM = 1.0
_DRY_MM = 0.3  # added before a logarithm
_QUIET_FULLNESS = 0.02
_COARSE_WINDOWS = {
    "today": Window(0.2, after=False),
    "before": Window(2.5, after=False),
    "after": Window(2.5, before=False),
    "lately": Window(12),
}
_PLANT_WINDOW = Window(10)


class Nearby(NamedTuple):
    departure: Array
    """Of the values in a window from the record's mean."""
    trust: Array
    """From 0, with no value in the window, towards 1."""
    of_bucket: Array
    """The same departure of the weather's bucket, on the days of those values."""


class Timeline:
    """One record, as each row sees it. A spread much below `quiet` counts as none."""

    def __init__(self, record: Record, sums: TimeSums, quiet: float, bucket: Array | None = None) -> None:
        self._values, self._sums = record.values, sums
        self._bucket = np.zeros_like(record.values) if bucket is None else np.nan_to_num(bucket)
        self._bucket_level = sums.mean(self._bucket)
        self.level = sums.mean(record.values)
        self.spread = np.sqrt(np.maximum(sums.mean(record.values**2) - self.level**2, 0) + quiet**2)
        self.log_spread = np.log(self.spread / quiet)
        self._nearby: dict[Window, Nearby] = {}

    @property
    def log_count(self) -> Array:
        return np.log1p(np.minimum(self._sums.total(1.0), _MOST_VALUES))

    def nearby(self, window: Window) -> Nearby:
        if window not in self._nearby:
            values, weight, bucket = self._sums.decayed(window, self._values, 1.0, self._bucket)
            shrunk = 1 / (weight + _HALF_TRUST)
            self._nearby[window] = Nearby(
                departure=(values - weight * self.level) * shrunk,
                trust=weight * shrunk,
                of_bucket=(bucket - weight * self._bucket_level) * shrunk,
            )
        return self._nearby[window]

    @property
    def agreement_with_bucket(self) -> Array:
        """About their correlation, which is low if either source is poor."""
        covariance = self._sums.mean(self._values * self._bucket) - self.level * self._bucket_level
        variance = np.maximum(self._sums.mean(self._bucket**2) - self._bucket_level**2, 0)
        return np.asarray(covariance / (self.spread * np.sqrt(variance + _QUIET_FULLNESS**2)))


class DayContext:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._at_rows: dict[str, Array] = {}

    @cached_property
    def weather(self) -> WeatherFilters:
        assert self.evidence.weather
        return WeatherFilters(self.evidence.weather, self.evidence.past_only)

    @cached_property
    def _positions(self) -> tuple[Array, Array]:
        return self.weather.positions(self.evidence.rows)

    def at_rows(self, daily: Array, times: Times | None = None) -> Array:
        """Spread values from (cell, day), or (cell, 1), to the rows."""
        cell, day = self._positions if times is None else self.weather.positions(times)
        return np.take(daily, cell * daily.shape[1] + day if daily.shape[1] > 1 else cell)

    @cached_property
    def _if_rain(self) -> Array:
        return np.where(
            self.at_rows(self.weather.rain_days + self.weather.irrigation_days) > 0, np.float32(1), np.nan
        )

    @cached_property
    def _if_temperature(self) -> Array:
        return np.where(self.at_rows(self.weather.temperature_days) > 0, np.float32(1), np.nan)

    def of_rain(self, daily: Array) -> Array:
        """Return the rain's features at the rows; NaN for a field with no record of water, whatever the
        others have.
        """
        return np.asarray(self.at_rows(daily) * self._if_rain)

    def of_temperature(self, daily: Array) -> Array:
        return np.asarray(self.at_rows(daily) * self._if_temperature)

    def stated_rain_mm(self, days_later: int) -> Array:
        rain_mm = self.weather.stated_rain_mm
        if days_later > 0 and self.evidence.past_only:
            return np.array(np.nan)
        cell, day = self._positions
        day = day + days_later
        is_in_calendar = (day >= 0) & (day < rain_mm.shape[1])
        return np.where(is_in_calendar, rain_mm[cell, day * is_in_calendar], np.nan)

    def fullness(self, bucket: str) -> Array:
        return self.of_rain(self.weather.fullness(bucket))

    def usual_fullness(self, bucket: str, power: int = 1) -> Array:
        return self.at_rows(self.weather.mean_on_rain_days(self.weather.fullness(bucket) ** power))

    def spread_of_fullness(self, bucket: str) -> Array:
        variance = self.usual_fullness(bucket, power=2) - self.usual_fullness(bucket) ** 2
        return np.asarray(np.sqrt(np.maximum(variance, 0) + _QUIET_FULLNESS**2))

    def _timeline(self, name: str, quiet: float, transform: Callable[[Array], Array]) -> Timeline:
        evidence = self.evidence
        times, values = evidence.records[name]
        bucket = None
        if evidence.weather and name == "coarse_mv_m3m3":
            has_rain = self.at_rows(self.weather.rain_days, times) > 0
            bucket = self.at_rows(self.weather.fullness("fast"), times) * has_rain
        sums = TimeSums(times, evidence.rows, evidence.past_only)
        return Timeline(Record(times, transform(values)), sums, quiet, bucket)

    @cached_property
    def coarse(self) -> Timeline:
        return self._timeline("coarse_mv_m3m3", 0.005, np.asarray)

    @cached_property
    def ndvi(self) -> Timeline:
        return self._timeline("ndvi", 0.01, lambda ndvi: np.maximum(ndvi, 0))

    @cached_property
    def log_vwc(self) -> Timeline:
        return self._timeline("vwc_kg_m2", 0.02, np.log1p)

    @cached_property
    def log_coarse_vwc(self) -> Timeline:
        return self._timeline("coarse_vwc_kg_m2", 0.02, np.log1p)

    @property
    def coarse_departure(self) -> Array:
        """On or just before each row's day."""
        return self.coarse.nearby(_COARSE_WINDOWS["before"]).departure

    @property
    def is_pass(self) -> Array:
        is_pass = np.zeros(len(self.evidence.rows.day), bool)
        is_pass[self.evidence.passes.rows] = True
        return is_pass


_Compute = Callable[[DayContext], Values]


def _needing(input_: str, features: dict[str, _Compute]) -> dict[str, Feature[DayContext]]:
    return {name: Feature(input_, compute) for name, compute in features.items()}


def _of_a_level(name: str, usual: float, spread: float) -> dict[str, _Compute]:
    of: Callable[[DayContext], Timeline] = attrgetter(name)
    return {
        f"has_{name}": lambda day: np.isfinite(of(day).level),
        f"{name}_level": lambda day: scaled(of(day).level, usual, spread),
    }


def _of_a_window(name: str, label: str, window: Window, usual_change: float) -> dict[str, _Compute]:
    of: Callable[[DayContext], Timeline] = attrgetter(name)
    return {
        f"{name}_change_{label}": lambda day: of(day).nearby(window).departure / usual_change,
        f"{name}_trust_{label}": lambda day: of(day).nearby(window).trust,
    }


def _of_plants(name: str, usual: float, spread: float, usual_change: float) -> dict[str, _Compute]:
    of: Callable[[DayContext], Timeline] = attrgetter(name)
    return {
        **_of_a_level(name, usual, spread),
        **_of_a_window(name, "lately", _PLANT_WINDOW, usual_change),
        f"{name}_log_spread": lambda day: of(day).log_spread / 2,
    }


def _of_a_coarse_window(label: str, window: Window) -> dict[str, _Compute]:
    return {
        **_of_a_window("coarse", label, window, usual_change=0.04),
        f"bucket_at_coarse_{label}": lambda day: day.coarse.nearby(window).of_bucket / 0.25,
    }


def _log_rain(rain_mm: Array) -> Array:
    return np.log((rain_mm + _DRY_MM) / (USUAL_RAIN_MM + _DRY_MM))


def _of_a_day(label: str, days_later: int) -> dict[str, _Compute]:
    return {f"rain_{label}": lambda day: np.log1p(day.stated_rain_mm(days_later) / 2)}


def _of_recent_water(days: float) -> dict[str, _Compute]:
    return {f"water_of_{days:g}_days": lambda day: _log_rain(day.of_rain(day.weather.recent_water_mm(days)))}


def _of_known_rain(days: float) -> dict[str, _Compute]:
    return {
        f"rain_known_of_{days:g}_days": lambda day: day.at_rows(exponential_mean(day.weather.has_rain, days))
    }


def _of_a_bucket(name: str) -> dict[str, _Compute]:
    return {
        f"{name}_bucket": lambda day: scaled(day.fullness(name), usual=0.4, spread=0.25),
        f"{name}_bucket_change": lambda day: (day.fullness(name) - day.usual_fullness(name)) / 0.15,
    }


def _of_recent_warmth(days: float) -> dict[str, _Compute]:
    return {f"temperature_of_{days:g}_days": lambda day: _warmth(day, day.weather.recent_temperature_c(days))}


def _warmth(day: DayContext, temperature_c: Array) -> Array:
    return scaled(day.of_temperature(temperature_c), USUAL_TEMPERATURE_C, spread=9)


def _joined(*parts: dict[str, _Compute]) -> dict[str, _Compute]:
    return {name: compute for part in parts for name, compute in part.items()}


_OF_RAIN = _joined(
    *map(_of_a_day, ("tomorrow", "today", "yesterday", "two_days_ago"), (1, 0, -1, -2)),
    *map(_of_recent_water, (1.5, 4, 12, 35, 100)),
    *map(_of_known_rain, (1, 8, 60)),
    *map(_of_a_bucket, BUCKETS),
    {
        "log_rain_days": lambda day: (
            np.log1p(np.minimum(day.at_rows(day.weather.rain_days), _MOST_VALUES)) / 4
        ),
        "usual_rain": lambda day: _log_rain(day.of_rain(day.weather.usual_rain_mm)),
        "rain_ahead": lambda day: _log_rain(day.at_rows(day.weather.ahead(day.weather.stated_rain_mm, 30))),
        # A grid has more wet days than a gauge, for the same rain.
        "share_of_wet_days": lambda day: scaled(
            day.at_rows(day.weather.mean_on_rain_days(day.weather.stated_rain_mm >= _WET_DAY_MM)), 0.25, 0.12
        ),
        "spread_of_middle_bucket": lambda day: scaled(
            day.spread_of_fullness("middle"), usual=0.2, spread=0.1
        ),
    },
)
_OF_TEMPERATURE = _joined(
    *map(_of_recent_warmth, (1, 4, 15, 50)),
    {
        "has_temperature": lambda day: day.at_rows(day.weather.temperature_days) > 0,
        "temperature_known_lately": lambda day: day.at_rows(
            exponential_mean(day.weather.has_temperature, 15)
        ),
        "usual_temperature": lambda day: _warmth(day, day.weather.usual_temperature_c),
        "temperature_ahead": lambda day: _warmth(
            day, day.weather.ahead(day.weather.stated_temperature_c, 20)
        ),
    },
)
_OF_IRRIGATION: dict[str, _Compute] = {
    "has_irrigation_record": lambda day: day.at_rows(day.weather.irrigation_days) > 0,
    "irrigation_today": lambda day: np.log1p(day.at_rows(day.weather.irrigation_mm) / 2),
    "irrigation_lately": lambda day: np.log1p(day.at_rows(exponential_mean(day.weather.irrigation_mm, 15))),
}
_OF_COARSE = _joined(
    _of_a_level("coarse", usual=0.2, spread=0.1),
    *map(_of_a_coarse_window, _COARSE_WINDOWS, _COARSE_WINDOWS.values()),
    {
        "coarse_log_spread": lambda day: scaled(day.coarse.log_spread, usual=1.5, spread=1),
        "coarse_log_count": lambda day: day.coarse.log_count / 3,
        "coarse_in_spreads": lambda day: day.coarse_departure / day.coarse.spread,
        "coarse_agreement_with_bucket": lambda day: 2 * day.coarse.agreement_with_bucket,
    },
)

DAY: dict[str, Feature[DayContext]] = {
    **_needing("day", {"is_pass": lambda day: day.is_pass, "past_only": lambda day: day.evidence.past_only}),
    **_needing("precipitation_mm", _OF_RAIN),
    **_needing("air_temperature_c", _OF_TEMPERATURE),
    **_needing("irrigation_mm", _OF_IRRIGATION),
    **_needing("coarse_mv_m3m3", _OF_COARSE),
    **_needing("coarse_vwc_kg_m2", _of_a_level("log_coarse_vwc", usual=1.3, spread=0.8)),
    **_needing("ndvi", _of_plants("ndvi", usual=0.5, spread=0.25, usual_change=0.12)),
    **_needing("vwc_kg_m2", _of_plants("log_vwc", usual=0.7, spread=0.6, usual_change=0.3)),
}
