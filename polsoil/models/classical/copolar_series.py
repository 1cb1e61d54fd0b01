"""What the time-series methods share: one co-polar channel in dB, and the bounds that set their level."""

from typing import ClassVar, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from polsoil._arrays import Array, to_db
from polsoil._errors import PolsoilError
from polsoil._settings import Settings
from polsoil.models.protocol import COPOLAR, Uses, make_estimates, without_noise
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.inputs import VARIABLES
from polsoil.observations.series import (
    Series,
    geometries,
    group_mean,
    is_frozen,
    numbered,
    series_of,
    shares_of_repeats,
)
from polsoil.simulate.dielectrics.model import MAX_MOISTURE

LEAST_DATES = 3


class CopolarSeries(NamedTuple):
    """The unfrozen rows that have the channel, in order of field and day."""

    observations: xr.Dataset
    series: Series
    field: Array
    track: Array
    is_hh: Array
    """Each field uses whichever of HH and VV it has more often."""
    power_db: Array
    cross_db: Array

    def column(self, name: str, default: float = np.nan) -> Array:
        values = per_sample(self.observations, known(self.observations, name))[self.series.sample].astype(
            float
        )
        if not VARIABLES[name].by_date:
            values = np.where(np.isnan(values), group_mean(values, self.field), values)
        return np.where(np.isnan(values), default, values)

    def on_one_track(self, decibels: Array) -> Array:
        """Return the series with each track's mean moved to the field's.

        This stands in for normalising to one angle.
        """
        return np.asarray(decibels - group_mean(decibels, self.track) + group_mean(decibels, self.field))

    def quantile(self, values: Array, level: float) -> Array:
        """Return the quantile of each row's field, over its finite values."""
        ordered = values[np.lexsort((values, self.field))]  # NaN sorts last
        count = np.bincount(self.field, np.isfinite(values))[self.field]
        position = np.searchsorted(self.field, self.field) + level * np.maximum(count - 1, 0)
        below, above = ordered[np.floor(position).astype(int)], ordered[np.ceil(position).astype(int)]
        return np.asarray(below + (above - below) * (position % 1))

    def estimates(self, moisture: Array, flags: Array | int = 0) -> xr.Dataset:
        """A short series has no answer. A track's only date has no change to show, and is flagged."""
        frozen = is_frozen(self.observations)
        every_flag = np.where(frozen, Flag.FROZEN, Flag.NO_DATA).astype(np.uint16)
        every_flag[self.series.sample] = flags
        every_moisture = np.full(len(frozen), np.nan)
        share = shares_of_repeats(self.series, self.track)
        is_short = np.bincount(self.field, share).round()[self.field] < LEAST_DATES
        is_alone_on_its_track = np.bincount(self.track, share).round()[self.track] == 1
        every_flag[self.series.sample] |= flag_where(is_alone_on_its_track & ~is_short, Flag.UNINFORMATIVE)
        every_moisture[self.series.sample] = np.where(is_short, np.nan, moisture)
        every_flag[self.series.sample] |= flag_where(is_short, Flag.NO_SOLUTION)
        return make_estimates(self.observations, every_flag, soil_moisture=every_moisture)


def copolar_series(observations: xr.Dataset, method: str) -> CopolarSeries:
    series = series_of(observations)
    if series is None:
        raise PolsoilError(f"{method} needs a time series: give several scenes, or a table with field_id.")
    hh, hv, vv = (to_db(power).ravel()[series.sample] for power in without_noise(observations)[:3])
    field = numbered(series.field)
    is_hh = np.bincount(field, np.isfinite(hh))[field] >= np.bincount(field, np.isfinite(vv))[field]
    power_db = np.where(is_hh, hh, vv)
    kept = np.isfinite(power_db) & ~is_frozen(observations)[series.sample]
    series = series.select(kept)
    track = geometries(series, per_sample(observations, known(observations, "incidence_deg"))[series.sample])
    return CopolarSeries(
        observations, series, numbered(series.field), track, is_hh[kept], power_db[kept], hv[kept]
    )


SERIES_INPUTS: Uses = (
    *COPOLAR,
    "field_id",
    "track",
    "incidence_deg",
    "noise_floor_db",
    "soil_temperature_c",
    "snow_depth_m",
    "frozen_frac",
    "coarse_mv_m3m3",
)


class Bounded(Settings):
    """A method that tells only where each date lies between a driest and a wettest state."""

    uses: ClassVar[Uses] = SERIES_INPUTS

    dry_m3m3: float = Field(default=0.05, ge=0, le=1)
    wet_m3m3: float = Field(default=0.35, ge=0, le=1)
    """For a field with no coarse product, whose extremes serve otherwise. These are those of
    van Zyl and Kim 2010, 5.9."""

    def bounds(self, rows: CopolarSeries) -> tuple[Array, Array]:
        coarse = rows.column("coarse_mv_m3m3")
        driest, wettest = rows.quantile(coarse, 0), rows.quantile(coarse, 1)
        has_range = wettest > driest
        shift = np.nan_to_num(driest - (self.dry_m3m3 + self.wet_m3m3) / 2)  # one value centres the range
        dry_m3m3 = np.where(has_range, driest, np.maximum(self.dry_m3m3 + shift, 0))
        return dry_m3m3, np.where(has_range, wettest, np.minimum(self.wet_m3m3 + shift, MAX_MOISTURE))
