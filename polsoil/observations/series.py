"""Observations sorted into time series, with no padding, so that the cost goes with the number of rows."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.observations.bundle import compact, known, per_sample, sample_sizes

ASSUMED_REVISIT_DAYS = 6.0
SAME_GEOMETRY_DEG = 1.0  # one track repeats its angle to within this; neighbouring tracks differ by more
_HOURS_PER_DAY = 24
# A sensor's error, and the heat that freezing soil gives off, keep a partly frozen soil near 0 °C.
FROZEN_AT_OR_BELOW_C = 1.0
_FROZEN_FROM_FRAC = 0.5
SNOW_FROM_M = 0.02  # less is patchy, or a model's trace


class Series(NamedTuple):
    """Rows in order of field, then day, then track."""

    sample: Array
    """Each row's position among the flattened samples."""
    field: Array
    """Rising numbers."""
    site: Array
    day: Array
    track: Array
    """Numbers from 0 that tell one field's tracks apart; -1 where only the angle can."""

    def select(self, rows: Array | slice) -> "Series":
        return Series(*(values[rows] for values in self))


def numbered(*keys: Array) -> Array:
    """Return numbers from 0 for the distinct combinations of whole numbers, in their sorted order."""
    combined = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        from_zero = key.astype(np.int64) - int(key.min(initial=0))
        combined = combined * (from_zero.max(initial=0) + 1) + from_zero
        if combined.max(initial=0) < 8 * len(combined):  # counting is then much faster than sorting
            combined = (np.cumsum(np.bincount(combined) > 0) - 1)[combined]
        else:
            combined = np.unique(combined, return_inverse=True)[1]
    return combined


def ends_of_whole_fields(field: Array, rows: int) -> Array:
    """Return where to cut rows in order of field into runs of about `rows`, with no field split. From 0."""
    return np.append(np.unique(np.searchsorted(field, field[::rows])), len(field))


def group_mean(values: Array, group: Array, weight: Array | float = 1.0) -> Array:
    """Return the mean of each row's group's finite values; NaN if there are none."""
    is_finite = np.isfinite(values)
    weight = is_finite * weight
    sums = np.bincount(group, np.where(is_finite, values, 0) * weight)
    with np.errstate(invalid="ignore"):
        return np.asarray((sums / np.bincount(group, weight))[group])


def is_frozen(observations: xr.Dataset) -> Array:
    """Mark each sample whose soil is frozen or under snow.

    Ice looks like dry soil, and snow hides it, so such a date must not count in a series.
    """
    is_cold = known(observations, "soil_temperature_c") <= FROZEN_AT_OR_BELOW_C
    has_snow = known(observations, "snow_depth_m") >= SNOW_FROM_M
    return per_sample(
        observations, is_cold | has_snow | (known(observations, "frozen_frac") >= _FROZEN_FROM_FRAC)
    )


def _labels_as_numbers(observations: xr.Dataset, name: str) -> Array:
    """Number each sample's label, with -1 for empty text."""
    labels = compact(known(observations, name, ""))
    numbers = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
    is_unknown = labels != labels if labels.dtype.kind in "fiu" else labels == ""
    return per_sample(observations, np.where(is_unknown, -1, numbers))


def series_of(observations: xr.Dataset) -> Series | None:
    """Find the series: each pixel along `time`, or the samples that share a `field`.

    None if there is neither.
    """
    sizes = sample_sizes(observations)
    day = per_sample(observations, known(observations, "day")).astype(float)
    is_undated = np.isnan(day).all()
    if np.isnan(day).any() and not is_undated:
        raise PolsoilError("Some observations have no date: give them one, or give --single-date.")
    track = _labels_as_numbers(observations, "track")

    if "field" in observations:
        site = numbered(_labels_as_numbers(observations, "site"))
        field = numbered(site, _labels_as_numbers(observations, "field"))
        sample = np.argsort(field, kind="stable") if is_undated else np.lexsort((track, day, field))
        # Without dates, it is not known which observations of two fields are of one day.
        site = field if is_undated else site
        field, site = field[sample], site[sample]
    elif sizes.get("time", 1) > 1:
        positions = np.arange(day.size).reshape(tuple(sizes.values()))
        by_pixel = np.moveaxis(positions, list(sizes).index("time"), -1).reshape(-1, sizes["time"])
        if not is_undated:
            by_pixel = np.take_along_axis(by_pixel, np.argsort(day[by_pixel], kind="stable"), axis=1)
        sample = by_pixel.ravel()
        field = np.repeat(np.arange(len(by_pixel)), sizes["time"])
        site = np.zeros(len(sample), int)
    else:
        return None

    if is_undated:
        position_in_series = np.arange(len(field)) - np.searchsorted(field, field)
        return Series(sample, field, site, ASSUMED_REVISIT_DAYS * position_in_series, track[sample])
    return Series(sample, field, site, day[sample], track[sample])


def geometries(series: Series, incidence_deg: Array) -> Array:
    """Return a number for each track of each field. Rows with no `track` share one if their angles agree."""
    field = numbered(series.field)
    is_unnamed = series.track < 0
    by_angle = np.zeros(len(field), int)
    if is_unnamed.any():
        angle_deg = np.where(is_unnamed, np.nan_to_num(incidence_deg), 0)
        order = np.argsort(field * 360.0 + angle_deg, kind="stable")
        is_new = (np.diff(angle_deg[order]) > SAME_GEOMETRY_DEG) | (np.diff(field[order]) > 0)
        by_angle[order[1:]] = np.cumsum(is_new)
    return numbered(np.where(is_unnamed, by_angle, field), series.track)


def shares_of_repeats(series: Series, geometry: Array) -> Array:
    """Return 1 for a row, or 1/n for each of n rows of one field on one track in one hour, which count as
    one.
    """
    if not ((np.diff(series.day) < 1 / _HOURS_PER_DAY) & (np.diff(series.field) == 0)).any():
        return np.ones(len(geometry))
    acquisition = numbered(geometry, np.rint(_HOURS_PER_DAY * (series.day - series.day.min())))
    return np.asarray(1 / np.bincount(acquisition)[acquisition])


def series_or_single_dates(observations: xr.Dataset) -> Series:
    """Return the series along `sample`; without any, each row is a field of its own."""
    alone = np.arange(observations.sizes["sample"])
    return series_of(observations) or Series(alone, alone, alone, np.zeros(len(alone)), np.zeros_like(alone))
