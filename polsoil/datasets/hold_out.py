"""The third of all stations that no packaged fit or choice may use, so that they can judge it."""

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.observations.bundle import known, per_sample

_PARTS = 3
_SET_ASIDE_PART = 2
_DECIMALS = 2  # some tables give no more, and a station must fall in the same square in all of them


def is_set_aside(observations: xr.Dataset) -> Array:
    """Mark the samples that lie in one of every three squares of 1°, along diagonals.

    Going by place keeps a station on the same side in every table. One with no position is not set aside.
    """
    row, column = (
        np.floor(np.round(per_sample(observations, known(observations, name)), _DECIMALS))
        for name in ("lat_deg", "lon_deg")
    )
    return np.asarray((row - column) % _PARTS == _SET_ASIDE_PART)
