"""The statistics over stations that a fit matches: means by land cover, spreads, and correlations."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array, divide

ALL = "all"
_LEAST_FOR_A_MEAN = 3
_LEAST_FOR_A_SPREAD = 10
_RESAMPLES = 200

_SPREADS = (
    "co-polar level",
    "HV less co-polar",
    "VV less HH",
    "log spread of co-polar",
    "r of co-polar",
    "sensitivity of co-polar",
    "moisture",
    "log spread of moisture",
    "coarse level",
    "coarse bias",
    "r of coarse",
    "log change in 4 days",
    "share that weather explains",
    "root zone less surface",
    "log spread of root zone",
    "log rain",
)
# What a retrieval leans on: which of the things that it sees tell the level, and the size of change.
_PAIRS = (
    ("moisture", "co-polar level"),
    ("moisture", "NDVI"),
    ("moisture", "coarse level"),
    ("moisture", "sand"),
    ("moisture", "log spread of co-polar"),
    ("moisture", "HV less co-polar"),
    ("moisture", "VV less HH"),
    ("moisture", "log spread of moisture"),
    ("log spread of moisture", "log spread of co-polar"),
    ("log spread of moisture", "log spread of coarse"),
    ("log spread of moisture", "NDVI"),
    ("co-polar level", "NDVI"),
    ("co-polar level", "log spread of co-polar"),
    ("coarse level", "NDVI"),
    ("coarse bias", "log coarse water"),
    ("moisture", "log rain"),
    ("moisture", "root zone less surface"),
    ("log spread of moisture", "log rain"),
    ("log spread of moisture", "log spread of root zone"),
    ("log change in 4 days", "log rain"),
    ("r with warmth", "log rain"),
    ("log rain", "NDVI"),
    ("log rain", "share of wet days"),
    ("temperature", "spread of temperature"),
)
# The spread of the first that a linear fit to the others leaves. It decides how wide an interval must be.
_OF_THE_RADAR = ("co-polar level", "log spread of co-polar")
_UNEXPLAINED = (
    ("moisture", *_OF_THE_RADAR),
    ("moisture", "co-polar level", "HV less co-polar", "VV less HH"),
    ("moisture", *_OF_THE_RADAR, "NDVI"),
    ("moisture", *_OF_THE_RADAR, "NDVI", "coarse level", "log spread of coarse"),
    ("moisture", "sand"),
    ("moisture", *_OF_THE_RADAR, "NDVI", "sand"),
    ("log spread of moisture", *_OF_THE_RADAR, "NDVI", "log spread of coarse"),
    ("moisture", "log rain", "temperature"),
    ("moisture", "log rain", "temperature", "sand"),
    ("moisture", "log rain", "temperature", "NDVI"),
    ("log spread of moisture", "log rain", "temperature"),
)
# How much the first rises with the second, when the others are held.
_SLOPES = (
    ("moisture", "log rain", "temperature"),
    ("moisture", "temperature", "log rain"),
    ("moisture", "sand", "log rain"),
    ("moisture", "NDVI", "log rain"),
)


class Statistic(NamedTuple):
    kind: Literal["mean", "spread", "correlation", "unexplained", "slope"]
    numbers: tuple[str, ...]
    """The columns of `describe_stations` or `describe_land` that it is of."""
    cover: str = ALL

    @property
    def name(self) -> str:
        first, *others = self.numbers
        return f"{self.kind}: {first} with {', '.join(others)}" if others else f"{self.kind}: {first}"


def statistics_of(stations: pd.DataFrame, cover: Array, without_means: Sequence[str] = ()) -> list[Statistic]:
    """Choose the statistics that these stations are enough for."""

    def count(statistic: Statistic) -> int:
        if not set(statistic.numbers) <= set(stations):
            return 0
        in_cover = (cover == statistic.cover) | (statistic.cover == ALL)
        return int(stations.loc[in_cover, list(statistic.numbers)].notna().all(axis=1).sum())

    candidates = [
        *(Statistic("mean", (name,), str(group)) for group in np.unique(cover) for name in stations),
        *(Statistic("spread", (name,)) for name in _SPREADS),
        *(Statistic("correlation", pair) for pair in _PAIRS),
        *(Statistic("unexplained", numbers) for numbers in _UNEXPLAINED),
        *(Statistic("slope", numbers) for numbers in _SLOPES),
    ]
    return [
        statistic
        for statistic in candidates
        if count(statistic) >= (_LEAST_FOR_A_MEAN if statistic.kind == "mean" else _LEAST_FOR_A_SPREAD)
        and not (statistic.kind == "mean" and statistic.numbers[0] in without_means)
    ]


def _value(statistic: Statistic, stations: pd.DataFrame, cover: Array, weights: Array) -> Array:
    columns = np.array([stations[name].to_numpy() for name in statistic.numbers])
    counted = np.isfinite(columns).all(axis=0) & ((cover == statistic.cover) | (statistic.cover == ALL))
    columns, weights = columns[:, counted], weights[:, counted]

    def mean(values: Array) -> Array:
        return divide(weights @ values, weights.sum(axis=1))

    def covariance(first: Array, second: Array) -> Array:
        return np.asarray(mean(first * second) - mean(first) * mean(second))

    if statistic.kind == "mean":
        return mean(columns[0])
    if statistic.kind in ("unexplained", "slope"):
        matrix = np.transpose([[covariance(first, second) for first in columns] for second in columns])
        inverse = np.linalg.pinv(np.nan_to_num(matrix), hermitian=True)
        precision = inverse[:, 0, 0]
        if statistic.kind == "slope":
            return divide(-inverse[:, 0, 1], precision)
        freedom = np.maximum(1 - len(columns) / counted.sum(), 0)  # a fit to few stations flatters itself
        return np.sqrt(divide(1.0, np.maximum(precision, 0) * freedom))
    spreads = [np.sqrt(np.maximum(covariance(column, column), 0)) for column in columns]
    if statistic.kind == "spread":
        return np.asarray(spreads[0])
    return divide(covariance(*columns), np.prod(spreads, axis=0))


def values_of(statistics: Sequence[Statistic], stations: pd.DataFrame, cover: Array, weights: Array) -> Array:
    """`weights` has one value for each station, or a row of them for each of several weightings."""
    values = [_value(statistic, stations, cover, np.atleast_2d(weights)) for statistic in statistics]
    return np.transpose(values).reshape(*weights.shape[:-1], len(statistics))


def sampling_variance(
    statistics: Sequence[Statistic],
    stations: pd.DataFrame,
    cover: Array,
    weights: Array,
    count: int,
    seed: int,
) -> Array:
    """Return the variance of each statistic, between tables of `count` stations drawn from these."""
    resamples = np.random.default_rng(seed).multinomial(count, weights / weights.sum(), _RESAMPLES)
    return np.asarray(np.nanvar(values_of(statistics, stations, cover, resamples), axis=0))
