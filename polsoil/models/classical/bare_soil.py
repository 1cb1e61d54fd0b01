"""What the bare-soil inversions share: from HH and VV to permittivity, and on to moisture."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
import xarray as xr
from pydantic import field_validator

from polsoil._arrays import Array, Values, wavenumber_per_m
from polsoil._settings import Settings
from polsoil.models.protocol import (
    COPOLAR,
    VIEW,
    Uses,
    make_estimates,
    no_data,
    without_noise,
)
from polsoil.observations.bundle import known, required
from polsoil.observations.flags import Flag, flag_where
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate import soil_dielectric
from polsoil.simulate.dielectrics.model import LOAM_CLAY_FRAC, LOAM_SAND_FRAC
from polsoil.simulate.validity import Validity, outside

CLIP_RANGE = (0.02, 0.5)
TEXTURE: Uses = ("sand_frac", "clay_frac")  # either is of use alone, beside a sandy loam's other
_LEAST, _MOST = 1.01, 100.0  # of permittivity
_BISECTIONS = 24


class Solution(NamedTuple):
    permittivity: Array
    """-inf or +inf where the signal calls for a drier or a wetter soil than can be."""
    kh: Array | None = None
    flags: Values = 0


def solve_rising(excess: Callable[[Array], Array], least: Values = _LEAST) -> Array:
    """Return the permittivity at which a rising function crosses zero."""
    start, end = excess(np.asarray(least)), excess(np.array(_MOST))
    low, step = np.zeros(start.shape) + np.log(least), np.log(_MOST / np.asarray(least))
    for _ in range(_BISECTIONS):
        step = step / 2
        low += step * (excess(np.exp(low + step)) <= 0)
    return np.select([start > 0, end < 0, np.isfinite(start)], [-np.inf, np.inf, np.exp(low)], np.nan)


class Classical(Settings):
    dielectric: str = "hallikainen"
    """With the observations' texture, or else that of a sandy loam."""
    clip: bool = False
    """Where no soil fits, give the nearer end of 0.02 to 0.5 instead of NaN. The flag stays."""

    @field_validator("dielectric")
    @classmethod
    def _is_known(cls, name: str) -> str:
        soil_dielectric(name)
        return name

    def estimates(self, observations: xr.Dataset, solution: Solution) -> xr.Dataset:
        frequency, permittivity = required(observations, "frequency_ghz"), solution.permittivity
        texture = (
            known(observations, "sand_frac", LOAM_SAND_FRAC),
            known(observations, "clay_frac", LOAM_CLAY_FRAC),
        )
        moisture = soil_dielectric(self.dielectric).moisture(permittivity, frequency, *texture)
        flags = np.asarray(solution.flags, np.uint16) | flag_where(np.isnan(moisture), Flag.NO_SOLUTION)
        variables = {"permittivity": np.where(np.isnan(moisture), np.nan, permittivity)}
        if solution.kh is not None:
            variables["rms_height"] = 100 * solution.kh / wavenumber_per_m(frequency)
        if self.clip:
            # Any permittivity of a real soil will do to tell too dry from too wet.
            ends = np.select([permittivity < 10, permittivity >= 10], CLIP_RANGE, np.nan)
            moisture = np.where(np.isnan(moisture), ends, moisture)
        return make_estimates(observations, flags, soil_moisture=moisture, **variables)


class BareSoil(Classical):
    """An inversion of the co-polar powers, which can also take the surface term of a decomposition."""

    validity: ClassVar[Validity]
    uses: ClassVar[Uses] = (*COPOLAR, *VIEW, *TEXTURE, "noise_floor_db")

    @abstractmethod
    def solve(self, channels: Channels, theta: Array, frequency_ghz: Array) -> Solution: ...

    def invert(self, observations: xr.Dataset, channels: Channels) -> Solution:
        incidence, frequency = (
            required(observations, "incidence_deg"),
            required(observations, "frequency_ghz"),
        )
        with np.errstate(all="ignore"):  # wild pixels end as flags
            solution = self.solve(channels, np.radians(incidence), frequency)
        kh = np.nan if solution.kh is None else solution.kh
        invalid = outside(self.validity, kh=kh, incidence_deg=incidence, frequency_ghz=frequency)
        flags = no_data(channels.hh, channels.vv, incidence, frequency) | flag_where(
            invalid, Flag.OUTSIDE_VALIDITY
        )
        return solution._replace(flags=flags | np.asarray(solution.flags, np.uint16))

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        return self.estimates(observations, self.invert(observations, without_noise(observations)))
