"""A few numbers that describe each station's weather and soil water, whether measured or simulated.

Series are (station, day), with NaN on the days that are not known.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from polsoil._arrays import Array, divide

_LEAST_PAIRS = 6
_LAGS_DAYS = (1, 4, 12, 48)
_RAIN_MEMORIES_DAYS = (3, 12, 48)
_WARMTH_MEMORY_DAYS = 12
_WET_DAY_MM = 1.0
_SOAKING_MM = 25.0  # a heavier storm wets the top soil no further
_LIGHT_RAIN_MM = (2, 8)
_SEASON_DAYS = 73
# Added before a logarithm: values below these are not told apart.
_QUIET_M3M3 = 0.01
_QUIET_NDVI = 0.02
_DRY_MM = 0.1
_RIDGE = 1e-3


class DailySeries(NamedTuple):
    moisture: Array
    root_zone: Array
    rain_mm: Array
    temperature_c: Array
    ndvi: Array
    sand: Array


def _mean(values: Array, least: int = _LEAST_PAIRS) -> Array:
    is_known = np.isfinite(values)
    count = is_known.sum(axis=-1, keepdims=True)
    return divide(np.where(is_known, values, 0).sum(axis=-1, keepdims=True), count * (count >= least))


def _departure(values: Array) -> Array:
    return np.asarray(values - _mean(values).astype(values.dtype))


def _spread(values: Array) -> Array:
    return np.sqrt(_mean(_departure(values) ** 2))


def _correlation(first: Array, second: Array) -> Array:
    first, second = _departure(first + 0 * second), _departure(second + 0 * first)
    return divide(_mean(first * second), np.sqrt(_mean(first**2) * _mean(second**2)))


def _earlier(values: Array, days: int) -> Array:
    return np.pad(values, ((0, 0), (days, 0)), constant_values=np.nan)[:, : values.shape[-1]]


def _log_change(values: Array, days: int) -> Array:
    """Return the rms change over so many days, relative to the series' spread."""
    return np.log(
        divide(np.sqrt(_mean((values - _earlier(values, days)) ** 2)), _spread(values)) + _QUIET_M3M3
    )


def _remembered(values: Array, memory_days: float) -> Array:
    """Return an exponential mean of the departures of the days before."""
    kept = np.exp(-1 / memory_days)
    filtered = scipy.signal.lfilter([1 - kept], [1, -kept], np.nan_to_num(_departure(values)))
    return np.asarray(filtered + 0 * values, np.float32)


def _explained_share(target: Array, predictors: list[Array]) -> Array:
    """Return the share of each station's variance, by a linear fit of its own."""
    mask = 0 * (target + sum(predictors))
    target, *scaled = (
        np.nan_to_num(_departure(v + mask) / (_spread(v + mask) + _RIDGE)) for v in (target, *predictors)
    )
    design = np.stack(scaled, axis=1)
    moments = design @ target[..., None]
    weights = np.linalg.solve(design @ design.swapaxes(1, 2) + np.eye(len(scaled)), moments)
    return divide((weights * moments).sum(axis=1), (target**2).sum(axis=-1, keepdims=True))


def _of_the_weather(rain_mm: Array, temperature_c: Array) -> dict[str, Array]:
    is_wet = np.where(np.isnan(rain_mm), np.nan, rain_mm >= _WET_DAY_MM).astype(np.float32)
    seasons = rain_mm.shape[-1] // _SEASON_DAYS
    by_season = is_wet[:, : seasons * _SEASON_DAYS].reshape(len(is_wet), seasons, _SEASON_DAYS)
    wet_by_season = _mean(by_season, _SEASON_DAYS // 2)[..., 0]
    usual = _mean(wet_by_season, least=3)
    return {
        "log rain": np.log(_mean(rain_mm) + _DRY_MM),
        "share of wet days": _mean(is_wet),
        "share of rain beyond a soaking": divide(_mean(np.maximum(rain_mm - _SOAKING_MM, 0)), _mean(rain_mm)),
        "persistence of wet days": _correlation(is_wet, _earlier(is_wet, 1)),
        "seasonality of wet days": divide(np.sqrt(_mean((wet_by_season - usual) ** 2, least=3)), usual),
        "temperature": _mean(temperature_c),
        "spread of temperature": _spread(temperature_c),
        "change of temperature in 4 days": _spread(temperature_c - _earlier(temperature_c, 4)),
    }


def _of_the_response(series: DailySeries) -> dict[str, Array]:
    """Describe how the soil follows the weather."""
    soaking_mm = np.minimum(series.rain_mm, _SOAKING_MM)
    rains = {days: _remembered(soaking_mm, days) for days in _RAIN_MEMORIES_DAYS}
    warmth = _remembered(series.temperature_c, _WARMTH_MEMORY_DAYS)
    rise = series.moisture - _earlier(series.moisture, 1)
    in_two_days_mm = soaking_mm + _earlier(soaking_mm, 1)
    rise_in_two_days = series.moisture - _earlier(series.moisture, 2)
    is_light = (in_two_days_mm > min(_LIGHT_RAIN_MM)) & (in_two_days_mm < max(_LIGHT_RAIN_MM))
    predictors = [*rains.values(), warmth]
    return {
        **{
            f"r with the rain of {days} days": _correlation(series.moisture, rain)
            for days, rain in rains.items()
        },
        "r with warmth": _correlation(series.moisture, warmth),
        "r with the warmth to come": _correlation(_earlier(series.moisture, max(_LAGS_DAYS)), warmth),
        "r of rise with rain": _correlation(rise, soaking_mm),
        "r of rise with yesterday's rain": _correlation(rise, _earlier(soaking_mm, 1)),
        "rise after light rain": _mean(np.where(is_light, rise_in_two_days, np.nan)),
        "rise after heavy rain": _mean(
            np.where(in_two_days_mm >= _SOAKING_MM, rise_in_two_days, np.nan), least=3
        ),
        "share that weather explains": _explained_share(series.moisture, predictors),
        "r of root zone with warmth": _correlation(series.root_zone, warmth),
        "r of root zone with the season's rain": _correlation(series.root_zone, rains[max(rains)]),
        "share of root zone that weather explains": _explained_share(series.root_zone, predictors),
    }


def describe_land(series: DailySeries, site: Array | None = None) -> pd.DataFrame:
    """Return a DataFrame with a row for each station. With `site`, it says how well neighbours agree too."""
    moisture, root_zone = series.moisture, series.root_zone
    wetting, spread = _departure(moisture), _spread(moisture)
    with np.errstate(all="ignore"):
        numbers = {
            "moisture": _mean(moisture),
            "log spread of moisture": np.log(spread + _QUIET_M3M3),
            "skew of moisture": np.tanh(divide(_mean(wetting**3), spread**3)),
            "driest moisture": np.fmin.reduce(moisture, axis=-1, keepdims=True) + 0 * spread,
            "wettest moisture": np.fmax.reduce(moisture, axis=-1, keepdims=True) + 0 * spread,
            **{f"log change in {days} days": _log_change(moisture, days) for days in _LAGS_DAYS},
            "NDVI": _mean(series.ndvi),
            "log spread of NDVI": np.log(_spread(series.ndvi) + _QUIET_NDVI),
            "r of NDVI": _correlation(series.ndvi, moisture),
            "sand": _mean(series.sand, least=1),
            "root zone less surface": _mean(root_zone - moisture),
            "log spread of root zone": np.log(_spread(root_zone) + _QUIET_M3M3),
            "r of root zone": _correlation(root_zone, moisture),
            **{
                f"log change of root zone in {days} days": _log_change(root_zone, days) for days in _LAGS_DAYS
            },
        }
        if np.isfinite(series.rain_mm).any():
            numbers |= _of_the_weather(series.rain_mm, series.temperature_c) | _of_the_response(series)
        if site is not None:
            of_site = pd.DataFrame(wetting).groupby(site).transform("mean").to_numpy()
            numbers["r with the site's mean"] = _correlation(wetting, of_site)
    return pd.DataFrame({name: values[:, 0] for name, values in numbers.items()}).astype(float)
