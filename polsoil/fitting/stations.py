"""A few numbers that describe each station's series, for measured and simulated stations alike."""

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, divide, to_db
from polsoil._errors import PolsoilError
from polsoil.observations.bundle import matrices_of, numbers_of
from polsoil.observations.series import geometries, group_mean, is_frozen, numbered, series_of
from polsoil.polarimetry.matrices import channels_of

LEAST_DATES = 6
_LEAST_SHARE_OF_DATES = 0.75
_INTERFERENCE_DB = 4.0  # a greater departure from a track's mean is cut to this
_SENSITIVITY_RANGE = (-10, 40)  # dB for each m³/m³; a soil that hardly changes gives wild values
_STUCK_M3M3 = 0.4  # a coarse product's level is cut to this, so that one stuck cell does not rule
# Added before a logarithm: spreads below these are not told apart.
_QUIET_DB = 0.1
_QUIET_M3M3 = 0.01
_SPARSE_KG_M2 = 0.5
_QUIET_NDVI = 0.001

OF_THE_CLIMATE = (
    "moisture",
    "log spread of moisture",
    "persistence of moisture",
    "skew of moisture",
    "NDVI",
    "sand",
    "coarse level",
    "coarse bias",
    "log spread of coarse",
    "log coarse water",
)
"""The numbers whose means, at one place in one season, tell nothing of places in general."""


class _Stations:
    """Sums over each station's rows. Every result has one value for each row."""

    def __init__(self, station: Array, track: Array, day: Array) -> None:
        self.station = station
        self.track = track
        self.lag_days = day - group_mean(day, station)

    def mean(self, values: Array) -> Array:
        return group_mean(values, self.station)

    def departure(self, values: Array) -> Array:
        return np.asarray(values - self.mean(values))

    def on_track(self, values: Array) -> Array:
        """Return the departure from the mean of the same track; NaN for a channel that is often absent."""
        return np.where(
            self.mean(np.isfinite(values)) >= _LEAST_SHARE_OF_DATES,
            values - group_mean(values, self.track),
            np.nan,
        )

    def spread(self, departure: Array) -> Array:
        return np.sqrt(self.mean(departure**2))

    def slope(self, departure: Array, against: Array) -> Array:
        return divide(self.mean(departure * against), self.mean(against**2 + 0 * departure))

    def correlation(self, first: Array, second: Array) -> Array:
        first, second = self.departure(first + 0 * second), self.departure(second + 0 * first)
        return divide(self.mean(first * second), self.spread(first) * self.spread(second))

    def detrended(self, departure: Array) -> Array:
        return np.asarray(departure - self.slope(departure, self.lag_days) * self.lag_days)

    def persistence(self, values: Array) -> Array:
        """Return the correlation of each date with the one before."""
        follows = np.diff(self.station, prepend=-1) == 0
        return self.correlation(values, np.where(follows, np.roll(values, 1), np.nan))


def _of_a_channel(stations: _Stations, name: str, power_db: Array, moisture: Array) -> dict[str, Array]:
    change_db = np.clip(stations.on_track(power_db), -_INTERFERENCE_DB, _INTERFERENCE_DB)
    wetting = stations.on_track(moisture + 0 * power_db)
    sensitivity = stations.slope(change_db, wetting)
    rest_db = change_db - sensitivity * wetting
    return {
        f"log spread of {name}": np.log(stations.spread(change_db) + _QUIET_DB),
        f"r of {name}": stations.correlation(change_db, wetting),
        f"r of {name}, detrended": stations.correlation(
            stations.detrended(change_db), stations.detrended(wetting)
        ),
        f"sensitivity of {name}": np.clip(sensitivity, *_SENSITIVITY_RANGE),
        f"log spread of the rest of {name}": np.log(stations.spread(stations.detrended(rest_db)) + _QUIET_DB),
        f"persistence of the rest of {name}": stations.persistence(rest_db),
    }


def describe_stations(observations: xr.Dataset, moisture: Array) -> pd.DataFrame:
    """Return a DataFrame with a row for each station that has enough dates, indexed by one of its samples.

    "r" is the correlation in time with the measured moisture, and "sensitivity" the dB for each m³/m³.
    "Co-polar" is HH, or VV in a table without it.
    "The rest" is the change in dB that those leave unexplained.
    """
    series = series_of(observations)
    if series is None or "day" not in observations:
        raise PolsoilError("A fit needs series: give the table the columns field_id and date.")
    series = series.select((np.isfinite(moisture) & ~is_frozen(observations))[series.sample])

    def column(name: str) -> Array:
        return numbers_of(observations, name)[series.sample]

    stations = _Stations(numbered(series.field), geometries(series, column("incidence_deg")), series.day)
    moisture = moisture[series.sample].astype(float)
    channels = channels_of(matrices_of(observations)[series.sample])
    hh, hv, vv = (to_db(power).astype(float) for power in (channels.hh, channels.hv, channels.vv))
    copolar = hh if np.isfinite(hh).any() else vv
    between_tracks = stations.spread(stations.departure(group_mean(copolar, stations.track)))
    wetting = stations.departure(moisture)
    ndvi = column("ndvi")
    dated_ndvi = np.where(stations.spread(stations.departure(ndvi)) > _QUIET_NDVI, ndvi, np.nan)
    coarse = column("coarse_mv_m3m3")
    coarse_level = np.minimum(stations.mean(coarse), _STUCK_M3M3)

    numbers = {
        "co-polar level": stations.mean(copolar),
        "HV less co-polar": stations.mean(hv - copolar),
        "VV less HH": stations.mean(vv - hh),
        "log spread between tracks": np.log(
            np.where(between_tracks > 1e-6, between_tracks, np.nan) + _QUIET_DB
        ),
        **_of_a_channel(stations, "co-polar", copolar, moisture),
        **_of_a_channel(stations, "HV", hv, moisture),
        **_of_a_channel(stations, "VV", vv + 0 * hh, moisture),  # alone, it is the co-polar channel
        "r of HV with co-polar": stations.correlation(stations.on_track(hv), stations.on_track(copolar)),
        "r of co-polar with NDVI": stations.correlation(stations.on_track(copolar), dated_ndvi),
        "r of HV with NDVI": stations.correlation(stations.on_track(hv), dated_ndvi),
        "r of NDVI": stations.correlation(dated_ndvi, moisture),
        "sand": stations.mean(column("sand_frac")),
        "moisture": stations.mean(moisture),
        "log spread of moisture": np.log(stations.spread(wetting) + _QUIET_M3M3),
        "persistence of moisture": stations.persistence(moisture),
        "skew of moisture": np.tanh(divide(stations.mean(wetting**3), stations.spread(wetting) ** 3)),
        "NDVI": stations.mean(ndvi),
        "coarse level": coarse_level,
        "coarse bias": coarse_level - stations.mean(moisture),
        "log spread of coarse": np.log(stations.spread(stations.departure(coarse)) + _QUIET_M3M3),
        "r of coarse": stations.correlation(coarse, moisture),
        "persistence of coarse": stations.persistence(coarse),
        "log coarse water": np.log(stations.mean(column("coarse_vwc_kg_m2")) + _SPARSE_KG_M2),
    }
    _, first_row, dates = np.unique(stations.station, return_index=True, return_counts=True)
    rows = first_row[dates >= LEAST_DATES]
    return pd.DataFrame({name: values[rows] for name, values in numbers.items()}, index=series.sample[rows])
