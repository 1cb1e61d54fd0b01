"""What a user could do for a daily series without us. Each gives a value for every row, or NaN.

Those that learn from the measurements never see the station that they answer for.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression, RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from polsoil._arrays import Array, divide
from polsoil.evaluate.rivals import PENALTIES
from polsoil.evaluate.station_scores import LEAST_STATIONS
from polsoil.models.network.evidence import records_of, weather_of
from polsoil.models.network.time_sums import Times, TimeSums, Window
from polsoil.models.network.weather_filters import BUCKETS, WeatherFilters
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.inputs import WEATHER
from polsoil.observations.series import group_mean, numbered, series_of

_FOLDS = 5
_HALF_LIVES_DAYS = (1, 3, 10, 30, 90)
_FILTER_DAYS = (
    1,
    2,
    3,
    5,
    8,
    12,
    20,
    30,
    45,
)  # the characteristic times that the exponential filter may take
_MOST_TREE_ROWS = 100_000


class DailyRivals:
    def __init__(self, observations: xr.Dataset) -> None:
        series = series_of(observations)
        assert series is not None
        self._sample = series.sample
        self._times = Times(numbered(series.field), np.floor(series.day).astype(np.int64))
        given = {name: per_sample(observations, known(observations, name))[series.sample] for name in WEATHER}
        records = records_of(self._times, given)
        weather = weather_of(records, self._times) if "precipitation_mm" in records else None
        self._weather = WeatherFilters(weather, past_only=False) if weather else None

    def _in_the_tables_order(self, values: Array) -> Array:
        result = np.empty(len(values))
        result[self._sample] = values
        return result

    def _at_rows(self, daily: Array) -> Array:
        assert self._weather
        cell, day = self._weather.positions(self._times)
        return np.asarray(daily[cell, day if daily.shape[1] > 1 else 0], float)

    def _about_its_mean(self, values: Array, truth: Array) -> Array:
        """Remove the mean over the rows that are scored, which favours the rival."""
        return np.asarray(values - group_mean(values + 0 * truth, self._times.field))

    def _cross_validated(
        self, model: Callable[[], Any], predictors: Array, target: Array, rows: Array
    ) -> Array:
        """`rows` are those to learn from."""
        result, fold = np.full(len(target), np.nan), self._times.field % _FOLDS
        is_complete = np.isfinite(predictors).all(axis=1)
        rows = rows & is_complete & np.isfinite(target)
        if len(np.unique(self._times.field[rows])) < LEAST_STATIONS:
            return result
        for wanted in (is_complete & (fold == number) for number in np.unique(fold[is_complete])):
            learnt_from = np.flatnonzero(rows & ~wanted)
            learnt_from = learnt_from[:: len(learnt_from) // _MOST_TREE_ROWS + 1]
            result[wanted] = (
                model().fit(predictors[learnt_from], target[learnt_from]).predict(predictors[wanted])
            )
        return result

    def _level_and_change(
        self, of_level: list[Array], of_change: list[Array], model: Callable[[], Any], truth: Array
    ) -> Array:
        """Fit a ridge regression for each station's level, and `model` for the departures from it."""
        truth = truth[self._sample]
        level = group_mean(truth, self._times.field)
        is_first_row = np.diff(self._times.field, prepend=-1) > 0

        def ridge() -> Any:
            return make_pipeline(StandardScaler(), RidgeCV(PENALTIES))

        predicted = self._cross_validated(ridge, np.column_stack(of_level), level, is_first_row)
        predicted += self._cross_validated(
            model, np.column_stack(of_change), truth - level, np.isfinite(truth)
        )
        return self._in_the_tables_order(np.maximum(predicted, 0))

    def _climate(self) -> list[Array]:
        assert self._weather
        return [
            np.log(self._at_rows(self._weather.usual_rain_mm)),
            self._at_rows(self._weather.usual_temperature_c),
        ]

    def bucket(self, truth: Array) -> Array:
        """Run one leaky bucket that dries faster when warm, scaled to moisture.

        It takes the size that suits best.
        """
        if not self._weather:
            return np.full(len(truth), np.nan)
        candidates = [self._at_rows(self._weather.fullness(name)) for name in BUCKETS]
        return self._best_scaled(candidates, truth)

    def _best_scaled(self, candidates: list[Array], truth: Array) -> Array:
        in_order = truth[self._sample]
        departures = [self._about_its_mean(values, in_order) for values in candidates]
        agreement = pd.DataFrame(dict(enumerate(departures))).corrwith(
            pd.Series(self._about_its_mean(in_order, in_order))
        )
        best = int(agreement.fillna(-1).idxmax())
        level = candidates[best] - departures[best]
        return self._level_and_change(
            [group_mean(level, self._times.field)], [departures[best]], LinearRegression, truth
        )

    def trees(self, truth: Array, seed: int) -> Array:
        """Fit boosted trees on running means of rain and temperature, and on buckets."""
        if not (weather := self._weather):
            return np.full(len(truth), np.nan)
        memories_days = np.divide(_HALF_LIVES_DAYS, np.log(2))
        daily = [
            *map(weather.recent_water_mm, memories_days),
            *map(weather.recent_temperature_c, memories_days),
        ]
        filtered = [self._at_rows(values) for values in (*daily, *map(weather.fullness, BUCKETS))]
        departures = [self._about_its_mean(values, truth[self._sample]) for values in filtered]

        def trees() -> Any:
            return HistGradientBoostingRegressor(
                min_samples_leaf=100, early_stopping=False, random_state=seed
            )

        return self._level_and_change(self._climate(), [*departures, *self._climate()], trees, truth)

    def exponential_filter(self, surface: Array, truth: Array) -> Array:
        """Estimate the root zone as a running mean of the surface (Wagner et al. 1999), scaled
        to moisture.
        """
        surface = surface[self._sample]
        is_known = np.isfinite(surface)
        sums = TimeSums(self._times.select(is_known), self._times, past_only=True)
        candidates = [
            divide(*sums.decayed(Window(days), surface[is_known], 1.0)).astype(float) for days in _FILTER_DAYS
        ]
        return self._best_scaled(candidates, truth)
