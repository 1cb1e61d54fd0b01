"""Moisture as a linear function of dB, between a series' extremes (van Zyl and Kim 2010, 5.9-9)."""

from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from polsoil._arrays import Array, divide, to_db
from polsoil._errors import PolsoilError
from polsoil._settings import Settings
from polsoil.models.protocol import (
    COPOLAR,
    CROSSPOLAR,
    Uses,
    make_estimates,
    no_data,
    without_noise,
)
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.series import numbered, series_of

_SAME_GEOMETRY_DEG = 3.0


def _extremes(values: Array, group: Array) -> tuple[Array, Array]:
    """Return the extremes of each row's group."""
    low, high = np.full((2, group.max() + 1), np.nan)
    np.fmin.at(low, group, values)
    np.fmax.at(high, group, values)
    return low[group], high[group]


class KimVanZyl(Settings):
    dry_m3m3: float = Field(default=0.05, ge=0, le=1)
    wet_m3m3: float = Field(default=0.35, ge=0, le=1)
    """The moisture on each field's darkest and brightest date. The defaults are the book's example."""
    channel: Literal["copolar", "hh", "vv"] = "copolar"
    split_rvi: float | None = None
    """Dates above this radar vegetation index get a line of their own. The book suggests 0.35."""

    @property
    def uses(self) -> Uses:
        powers = {"copolar": COPOLAR, "hh": ("sigma0_hh_db",), "vv": ("sigma0_vv_db",)}[self.channel]
        for_the_index = () if self.split_rvi is None else (*COPOLAR, *CROSSPOLAR)
        return (*powers, *for_the_index, "field_id", "noise_floor_db", "incidence_deg")

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        series = series_of(observations)
        if series is None:
            raise PolsoilError(
                "kim-van-zyl needs a time series: give several scenes, or a table with field_id."
            )
        hh, hv, vv, _ = (term.ravel() for term in without_noise(observations))
        both = np.where(np.isnan(hh + vv), np.fmax(hh, vv), np.sqrt(hh * vv))
        decibels = to_db({"copolar": both, "hh": hh, "vv": vv}[self.channel])
        field = np.empty(len(hh), int)
        field[series.sample] = series.field
        is_vegetated = 8 * hv / (hh + vv + 2 * hv) > (np.inf if self.split_rvi is None else self.split_rvi)
        darkest_db, brightest_db = _extremes(decibels, numbered(field, is_vegetated))
        wetness = divide(decibels - darkest_db, brightest_db - darkest_db)
        moisture = self.dry_m3m3 + (self.wet_m3m3 - self.dry_m3m3) * wetness
        steepest_deg, shallowest_deg = _extremes(
            per_sample(observations, known(observations, "incidence_deg")), field
        )
        has_moved = shallowest_deg - steepest_deg > _SAME_GEOMETRY_DEG
        flags = no_data(decibels) | flag_where(has_moved, Flag.OUTSIDE_VALIDITY)
        return make_estimates(observations, flags, soil_moisture=moisture)
