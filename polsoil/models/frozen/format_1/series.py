"""Observations sorted into time series."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.observations.bundle import known, per_sample, sample_sizes

MAX_DATES = 2000
ASSUMED_REVISIT_DAYS = 6.0


class Series(NamedTuple):
    """One row for each field, ordered by site."""

    samples: Array
    """(field, date): positions among the flattened samples, padded with -1."""
    day: Array
    site: Array
    """(field,), numbered from 0."""


def series_of(observations: xr.Dataset) -> Series | None:
    """Each pixel along `time`, or the samples that share a `field`. None if there is neither."""
    sizes = sample_sizes(observations)
    day = per_sample(observations, known(observations, "day")).astype(float)
    if "field" in observations:
        index, site = _by_field(observations)
    elif sizes.get("time", 1) > 1:
        positions = np.arange(day.size).reshape(tuple(sizes.values()))
        index = np.moveaxis(positions, list(sizes).index("time"), -1).reshape(-1, sizes["time"])
        site = np.zeros(len(index), int)
    else:
        return None
    if np.isnan(day).all():
        # Only along `time` is it then known which observations are of one day.
        site = np.arange(len(index)) if "field" in observations else site
        return Series(
            index, np.broadcast_to(ASSUMED_REVISIT_DAYS * np.arange(index.shape[1]), index.shape), site
        )
    if np.isnan(day).any():
        raise PolsoilError("Some observations have no date: give them one, or give --single-date.")
    return Series(index, day[index] - np.floor(day.min()), site)


def _by_field(observations: xr.Dataset) -> tuple[Array, Array]:
    site, field = (
        np.unique(per_sample(observations, known(observations, name, 0)), return_inverse=True)[1]
        for name in ("site", "field")
    )
    _, first, row, counts = np.unique(site * (field.max() + 1) + field, True, True, True)
    if counts.max() > MAX_DATES:
        raise PolsoilError(f"A field has {counts.max()} dates; the most is {MAX_DATES}. Split it by year.")
    order = np.argsort(row, kind="stable")
    index = np.full((len(counts), counts.max()), -1)
    index[row[order], np.arange(len(row)) - (np.cumsum(counts) - counts)[row[order]]] = order
    return index, site[first]
