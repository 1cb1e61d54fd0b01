"""The water cloud (Attema and Ulaby 1978) with NDVI for its vegetation, over the soil of Oh 2004.

One channel cannot tell roughness from moisture. So a usual roughness is assumed; or, where a series has a
coarse product, each track's roughness is that which gives it the product's mean.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import xarray as xr
from pydantic import Field

from polsoil._arrays import Array, divide
from polsoil._errors import PolsoilError
from polsoil._settings import Settings
from polsoil.models.classical.bare_soil import CLIP_RANGE
from polsoil.models.protocol import COPOLAR, VIEW, Uses, make_estimates, no_data, without_noise
from polsoil.observations.bundle import known, per_sample, required
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.series import geometries, group_mean, is_frozen, series_of
from polsoil.simulate.dielectrics.model import MAX_MOISTURE
from polsoil.simulate.dielectrics.probe_cubics import BRISCO
from polsoil.simulate.surfaces.model import Ground
from polsoil.simulate.surfaces.oh_2004 import MOISTURE_EXPONENT, oh_2004

_C_BAND_GHZ = (4.0, 8.0)
_C_BAND_A, _C_BAND_B = 0.095, 0.5513  # Baghdadi et al. 2017, for VV over wheat and grass
_FIRST_GUESS_M3M3, _STEPS_FOR_HH = 0.2, 12
_ANY_LENGTH_CM = 10.0  # Oh's powers do not depend on the correlation length
_STEMS_KG_M2, _BARE_NDVI = 3.5, 0.1  # SMAP's values for cropland


def is_c_band(frequency_ghz: Array) -> Array:
    return np.asarray((frequency_ghz >= _C_BAND_GHZ[0]) & (frequency_ghz <= _C_BAND_GHZ[1]))


def _ndvi_of(vwc_kg_m2: Array) -> Array:
    """Invert SMAP's formula for vegetation water (Chan et al. 2013, equation 1)."""
    ndvi = np.linspace(_BARE_NDVI, 1)
    water_kg_m2 = 1.9134 * ndvi**2 - 0.3215 * ndvi + _STEMS_KG_M2 * (ndvi - _BARE_NDVI) / (1 - _BARE_NDVI)
    return np.asarray(np.interp(vwc_kg_m2, water_kg_m2, ndvi))


def _moisture_of(soil_power: Array, is_vv: Array, ground: Ground) -> Array:
    """VV is a power of moisture, so one step solves it. HH departs from that, and takes several."""
    moisture = np.full(len(soil_power), _FIRST_GUESS_M3M3)
    for _ in range(1 if (is_vv | np.isnan(soil_power)).all() else _STEPS_FOR_HH):
        guess = moisture.clip(*CLIP_RANGE)
        modelled = oh_2004(replace(ground, permittivity=BRISCO.permittivity(guess, ground.frequency_ghz)))
        moisture = guess * (soil_power / np.where(is_vv, modelled.vv, modelled.hh)) ** (1 / MOISTURE_EXPONENT)
    return moisture


class WaterCloud(Settings):
    uses: ClassVar[Uses] = (
        *COPOLAR,
        *VIEW,
        "ndvi",
        "vwc_kg_m2",
        "noise_floor_db",
        "soil_temperature_c",
        "snow_depth_m",
        "frozen_frac",
        ("coarse_mv_m3m3", "field_id"),
        ("coarse_mv_m3m3", "field_id", "track"),
    )

    a: float | None = Field(default=None, ge=0)
    b: float | None = Field(default=None, ge=0)
    """The canopy's backscatter and loss for each unit of NDVI. By default, those published for C-band."""
    rms_height_cm: float = Field(default=1.2, gt=0)
    usual_ndvi: float = Field(default=0.4, ge=0, le=1)
    """For a row with neither NDVI nor vegetation water."""
    clip: bool = False
    """Where no soil fits, give the nearer end of 0.02 to 0.5 instead of NaN. The flag stays."""

    def _soil_power(self, observations: xr.Dataset, power: Array, cosine: Array) -> Array:
        ndvi = known(observations, "ndvi")
        ndvi = np.where(np.isnan(ndvi), _ndvi_of(known(observations, "vwc_kg_m2")), ndvi)
        ndvi = per_sample(observations, np.nan_to_num(ndvi, nan=self.usual_ndvi).clip(0))
        a = _C_BAND_A if self.a is None else self.a
        b = _C_BAND_B if self.b is None else self.b
        two_way_transmission = np.exp(-2 * b * ndvi / cosine)
        canopy_power = a * ndvi * cosine * (1 - two_way_transmission)
        return divide(power - canopy_power, two_way_transmission)

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        incidence_deg, frequency_ghz = (
            per_sample(observations, required(observations, name))
            for name in ("incidence_deg", "frequency_ghz")
        )
        has_no_constants = ~is_c_band(frequency_ghz) & (self.a is None or self.b is None)
        if has_no_constants.all():
            raise PolsoilError(
                "water-cloud has published constants only at C-band: give --option a=... and --option b=..."
            )
        channels = without_noise(observations)
        is_vv = np.isfinite(channels.vv.ravel())
        power = np.where(is_vv, channels.vv.ravel(), channels.hh.ravel())
        frozen = is_frozen(observations)
        with np.errstate(invalid="ignore", divide="ignore"):  # a row with no angle ends as a flag
            soil_power = self._soil_power(observations, power, np.cos(np.radians(incidence_deg)))
            ground = Ground(frequency_ghz, incidence_deg, np.nan, self.rms_height_cm, _ANY_LENGTH_CM)
            moisture = _moisture_of(np.maximum(soil_power, 0), is_vv, ground)
        moisture[frozen | has_no_constants] = np.nan

        if "coarse_mv_m3m3" in observations and (series := series_of(observations)):
            track = geometries(series, incidence_deg[series.sample])
            coarse = per_sample(observations, known(observations, "coarse_mv_m3m3"))[series.sample]
            with_coarse = np.where(np.isnan(coarse), np.nan, moisture[series.sample])
            factor = divide(
                group_mean(np.where(np.isnan(with_coarse), np.nan, coarse), track),
                group_mean(with_coarse, track),
            )
            moisture[series.sample] *= np.where(np.isfinite(factor), factor, 1)

        fits_no_soil = (moisture <= 0) | (moisture > MAX_MOISTURE)
        flags = (
            no_data(power, incidence_deg, frequency_ghz)
            | flag_where(frozen, Flag.FROZEN)
            | flag_where(has_no_constants, Flag.OUTSIDE_VALIDITY)
            | flag_where(fits_no_soil, Flag.NO_SOLUTION)
        )
        moisture = np.where(fits_no_soil, moisture.clip(*CLIP_RANGE) if self.clip else np.nan, moisture)
        return make_estimates(observations, flags, soil_moisture=moisture)
