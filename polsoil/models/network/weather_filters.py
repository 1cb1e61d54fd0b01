"""Fixed, physical filters over daily weather. Arrays are (cell, day).

An unknown day is filled with the cell's usual weather, and each filter starts as if all earlier days were
unknown. So a result does not depend on where the calendar begins. Stored models were trained with these
numbers.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._kernels import kernel_if_large
from polsoil.models.network.evidence import Weather
from polsoil.models.network.time_sums import Times

USUAL_RAIN_MM = 2.3  # for each day, over the Earth's land
USUAL_TEMPERATURE_C = 13.0
_USUAL_COUNTS_AS_DAYS = 10  # against those of a record
_SOAKING_MM = 40.0  # more in one day runs off
_TEMPERATURE_MEMORY_DAYS = 15.0  # of the mean that fills a gap
_TRACE = 1e-3
_DOUBLING_C = 9.0  # the warming that doubles evaporation
_MELT_MM_PER_C = 3.0
_INTERCEPTION_MM = 1.0


class Bucket(NamedTuple):
    capacity_mm: float
    drying_days: float
    """At the usual temperature."""


BUCKETS = {"fast": Bucket(15, 6), "middle": Bucket(35, 18), "slow": Bucket(100, 50), "deep": Bucket(300, 120)}


@kernel_if_large
def _exponential_mean(values: Array, kept: float, start: Array) -> Array:
    means = np.empty_like(values)
    for cell in range(values.shape[0]):
        mean = np.float64(start[cell])
        for day in range(values.shape[1]):
            mean = kept * mean + (1 - kept) * values[cell, day]
            means[cell, day] = mean
    return means


def exponential_mean(values: Array, memory_days: float, start: Values = 0.0) -> Array:
    """Return the exponential mean of each day and those before it.

    `start` is the value of all the days before the first.
    """
    starts = np.array(np.broadcast_to(start, (len(values), 1)), np.float32).ravel()
    return _exponential_mean(np.ascontiguousarray(values, np.float32), math.exp(-1 / memory_days), starts)


@kernel_if_large
def _rain_and_melt(precipitation_mm: Array, temperature_c: Array) -> Array:
    """Snow lies until degree-days melt it (Hock 2003). NaN is not cold."""
    water_mm = np.empty_like(precipitation_mm)
    for cell in range(water_mm.shape[0]):
        snow_mm = 0.0
        for day in range(water_mm.shape[1]):
            if temperature_c[cell, day] < 0:
                snow_mm += precipitation_mm[cell, day]
                water_mm[cell, day] = 0
            else:
                warmth_c = (
                    USUAL_TEMPERATURE_C if np.isnan(temperature_c[cell, day]) else temperature_c[cell, day]
                )
                melt_mm = min(snow_mm, _MELT_MM_PER_C * warmth_c)
                snow_mm -= melt_mm
                water_mm[cell, day] = precipitation_mm[cell, day] + melt_mm
    return water_mm


@kernel_if_large
def _fill_and_dry(room_left: Array, kept: Array, start: Array) -> Array:
    fullness = np.empty_like(kept)
    for cell in range(kept.shape[0]):
        today = np.float64(start[cell, 0])
        for day in range(kept.shape[1]):
            today = 1 - (1 - today * kept[cell, day]) * room_left[cell, day]
            fullness[cell, day] = today
    return fullness


def _shares(bucket: Bucket, water_mm: Array, evaporation: Array) -> tuple[Array, Array]:
    """Return the share of a bucket's room that a day's water leaves, and that of its water that the day
    leaves.
    """
    return np.exp(-water_mm / bucket.capacity_mm), 1 / (1 + evaporation / bucket.drying_days)


def _evaporation(temperature_c: Array) -> Array:
    return np.exp2((temperature_c - USUAL_TEMPERATURE_C) / _DOUBLING_C)


class WeatherFilters:
    def __init__(self, weather: Weather, past_only: bool) -> None:
        self._weather, self._past_only = weather, past_only
        self.stated_rain_mm = weather.series["precipitation_mm"]
        self.stated_temperature_c = weather.series["air_temperature_c"]
        self.irrigation_mm = np.nan_to_num(weather.series["irrigation_mm"])
        self.has_rain = np.isfinite(self.stated_rain_mm)
        self.has_temperature = np.isfinite(self.stated_temperature_c)
        self.rain_days = self.total(self.has_rain)
        self.temperature_days = self.total(self.has_temperature)
        self.irrigation_days = self.total(np.isfinite(weather.series["irrigation_mm"]))
        self._buckets: dict[str, Array] = {}

    def positions(self, times: Times) -> tuple[Array, Array]:
        """Return the positions of these rows, in the arrays."""
        cell = self._weather.cell_of_field[times.field]
        return cell, times.day - self._weather.first_day[cell]

    def total(self, values: Array) -> Array:
        """Sum over the whole record, or over that up to each day."""
        if self._past_only:
            return np.cumsum(values, axis=-1, dtype=float).astype(np.float32)
        return np.asarray(values.sum(axis=-1, keepdims=True, dtype=float), np.float32)

    def mean_on_rain_days(self, values: Array) -> Array:
        """Average over the days whose rain is known."""
        return np.asarray(self.total(np.where(self.has_rain, values, 0)) / self.rain_days)

    def ahead(self, values: Array, memory_days: float) -> Array:
        """Return the mean of the known values of each day and those after it; NaN if they may not be seen."""
        if self._past_only:
            return np.full((len(values), 1), np.nan, np.float32)
        backwards = values[:, ::-1]
        sums, weights = (
            exponential_mean(v, memory_days) for v in (np.nan_to_num(backwards), np.isfinite(backwards))
        )
        return np.where(weights > _TRACE, sums / weights, np.nan)[:, ::-1]

    def _before_the_record(self, usual: Array, of_the_earth: float) -> Array:
        return np.full((len(usual), 1), of_the_earth, np.float32) if self._past_only else usual

    @cached_property
    def usual_rain_mm(self) -> Array:
        total_mm = self.total(np.minimum(np.nan_to_num(self.stated_rain_mm), 2 * _SOAKING_MM))
        return np.asarray(
            (total_mm + _USUAL_COUNTS_AS_DAYS * USUAL_RAIN_MM) / (self.rain_days + _USUAL_COUNTS_AS_DAYS)
        )

    @cached_property
    def usual_temperature_c(self) -> Array:
        total_c = self.total(np.nan_to_num(self.stated_temperature_c))
        return np.asarray((total_c + _TRACE * USUAL_TEMPERATURE_C) / (self.temperature_days + _TRACE))

    @cached_property
    def _rain_before_mm(self) -> Array:
        return self._before_the_record(self.usual_rain_mm, USUAL_RAIN_MM)

    @cached_property
    def _temperature_before_c(self) -> Array:
        return self._before_the_record(self.usual_temperature_c, USUAL_TEMPERATURE_C)

    @cached_property
    def temperature_c(self) -> Array:
        sums = exponential_mean(np.nan_to_num(self.stated_temperature_c), _TEMPERATURE_MEMORY_DAYS)
        weights = exponential_mean(self.has_temperature, _TEMPERATURE_MEMORY_DAYS)
        lately_c = (sums + _TRACE * self.usual_temperature_c) / (weights + _TRACE)
        return np.where(self.has_temperature, self.stated_temperature_c, lately_c)

    @cached_property
    def water_mm(self) -> Array:
        """What reaches the soil."""
        precipitation_mm = np.where(self.has_rain, self.stated_rain_mm, self.usual_rain_mm)
        water_mm = _rain_and_melt(precipitation_mm, self.stated_temperature_c)
        return np.asarray(np.minimum(water_mm + self.irrigation_mm, _SOAKING_MM))

    def recent_water_mm(self, memory_days: float) -> Array:
        return exponential_mean(self.water_mm, memory_days, np.minimum(self._rain_before_mm, _SOAKING_MM))

    def recent_temperature_c(self, memory_days: float) -> Array:
        return exponential_mean(self.temperature_c, memory_days, self._temperature_before_c)

    @cached_property
    def _bucket_forcing(self) -> tuple[Array, Array]:
        past_leaves_mm = np.maximum(self.water_mm - _INTERCEPTION_MM * self.has_rain, 0).astype(np.float32)
        return past_leaves_mm, _evaporation(self.temperature_c)

    def fullness(self, name: str) -> Array:
        """Return the fullness, from 0 to 1, of a bucket that dries faster when it is warm."""
        if name not in self._buckets:
            bucket = BUCKETS[name]
            before_mm = np.minimum(self._rain_before_mm, _SOAKING_MM)
            room_left, kept = _shares(bucket, before_mm, _evaporation(self._temperature_before_c))
            in_balance = (1 - room_left) / (1 - room_left * kept)
            self._buckets[name] = _fill_and_dry(*_shares(bucket, *self._bucket_forcing), in_balance)
        return self._buckets[name]
