"""Disaggregation of a coarse product, as in NISAR's DSG algorithm (Lal et al. 2023).

For a field F in a coarse cell C, with backscatter in dB:

    m(F) = m(C) + β { [σpp(F) − σpp(C)] + Γ [σhv(C) − σhv(F)] }

β is the slope in time of m(C) on σpp(C), and Γ the slope of σpp on σhv over the cell's fields on one date.
The fields that are given stand for their cell. A field that is alone in its cell is the cell, and so gets
the coarse value.
"""

from typing import ClassVar

import numpy as np
import xarray as xr

from polsoil._arrays import Array, divide, from_db, to_db
from polsoil._errors import PolsoilError
from polsoil._settings import Settings
from polsoil.models.classical.copolar_series import SERIES_INPUTS, CopolarSeries, copolar_series
from polsoil.models.protocol import CROSSPOLAR, Uses
from polsoil.observations.neighbours import cells_of, place_km
from polsoil.observations.series import group_mean, numbered

_RANGE_M3M3 = (0.02, 0.6)  # of the mission's product
_LEAST_FOR_A_SLOPE = 3


def _slope(y: Array, x: Array, group: Array) -> Array:
    """Return the slope of y on x within each row's group; zero where there is too little to tell."""
    x, y = x + 0 * y, y + 0 * x
    x_departure = x - group_mean(x, group)
    slope = divide(group_mean(x_departure * y, group), group_mean(x_departure**2, group).round(12))
    return np.where(np.bincount(group, np.isfinite(x))[group] >= _LEAST_FOR_A_SLOPE, np.nan_to_num(slope), 0)


def _mean_db(decibels: Array, group: Array) -> Array:
    return to_db(group_mean(from_db(decibels), group))


def _cells(rows: CopolarSeries) -> Array:
    """Return squares of about 10 km; or where positions are unknown, whole sites."""
    return cells_of(place_km(rows.column("lat_deg"), rows.column("lon_deg")), rows.series.site).of_row


class Disaggregation(Settings):
    uses: ClassVar[Uses] = (*SERIES_INPUTS, *CROSSPOLAR, "date", "site_id", ("lat_deg", "lon_deg"))
    needs_whole_cells: ClassVar[bool] = True

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        if "coarse_mv_m3m3" not in observations:
            raise PolsoilError("dsg spreads a coarse product: give --coarse, or a column coarse_mv_m3m3.")
        rows = copolar_series(observations, "dsg")
        cell = _cells(rows)
        overpass = numbered(cell, np.floor(rows.series.day), rows.series.track)
        copolar_db = rows.on_one_track(rows.power_db)
        cell_copolar_db = _mean_db(copolar_db, overpass)
        coarse_m3m3 = rows.column("coarse_mv_m3m3")

        beta = _slope(group_mean(coarse_m3m3, overpass), cell_copolar_db, cell)
        gamma = _slope(copolar_db, rows.cross_db, overpass)
        vegetation_db = np.nan_to_num(gamma * (_mean_db(rows.cross_db, overpass) - rows.cross_db))
        moisture = coarse_m3m3 + beta * (copolar_db - cell_copolar_db + vegetation_db)
        return rows.estimates(np.clip(moisture, *_RANGE_M3M3))
