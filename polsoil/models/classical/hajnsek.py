"""Moisture from the surface or the dihedral term of a decomposition (Hajnsek et al. 2009, section V)."""

from typing import ClassVar, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from polsoil._arrays import Array
from polsoil.models.classical.bare_soil import Classical, Solution
from polsoil.models.classical.chain import Chain, decompose_ground
from polsoil.models.classical.spm_ratio import SpmRatio
from polsoil.models.protocol import Uses, no_data
from polsoil.observations.bundle import required
from polsoil.observations.flags import Flag, flag_where
from polsoil.polarimetry.decompositions import decompose
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.fresnel import fresnel, roughness_loss

_PERMITTIVITIES = np.geomspace(2, 41, 96)  # the paper's range, for soil and trunks alike
_AMBIGUOUS_DEG = 2.0  # so near 45°, soil and trunk are seen at one angle and cannot be told apart


def dihedral_permittivity(hh: Array, vv: Array, theta: Array) -> Array:
    """Return the soil's permittivity, from σ = |R_soil R_trunk|² in both channels (equation 11).

    For each soil, HH fixes the trunk's permittivity in closed form; the soil is where VV then agrees.
    """
    found, before = np.full(hh.shape, np.nan), np.full(hh.shape, np.nan)
    step = _PERMITTIVITIES[1] / _PERMITTIVITIES[0]
    for soil in _PERMITTIVITIES:
        soil_h, soil_v = fresnel(soil, theta)
        trunk_h = np.sqrt(hh) / abs(soil_h)
        trunk = np.cos(theta) ** 2 + (np.sin(theta) * (1 + trunk_h) / (1 - trunk_h)) ** 2
        excess = np.where(trunk_h < 1, soil_v * fresnel(trunk, np.pi / 2 - theta)[1] - np.sqrt(vv), np.nan)
        crosses = (excess * before <= 0) & np.isnan(found) & (trunk > 2 / step) & (trunk < 41 * step)
        found, before = np.where(crosses, soil * step ** (excess / (before - excess)), found), excess
    return found


class Hajnsek(Classical):
    """Each pixel is inverted through its stronger ground term, if `term` allows that one."""

    uses: ClassVar[Uses] = Chain.uses

    decomposition: Literal["bragg", "x-bragg", "volume-1", "volume-2", "volume-3"] = "bragg"
    term: Literal["both", "surface", "dihedral"] = "both"
    modified_fresnel: bool = True
    """Allow for the loss that roughness causes in the dihedral's reflection (equations 12 to 15)."""
    kh: float | None = Field(default=None, ge=0)
    """For that loss. By default one minus the anisotropy, as in the paper."""

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        parts = decompose_ground(observations, self.decomposition)
        theta = np.radians(required(observations, "incidence_deg"))
        power = {str(name): variable.values.astype(float) for name, variable in parts.items()}
        by_surface = power["surface"] >= power["double_bounce"]
        kh = 1 - decompose(observations, "h-a-alpha")["anisotropy"].values if self.kh is None else self.kh
        loss = roughness_loss(kh, theta) ** 2 if self.modified_fresnel else 1.0
        with np.errstate(all="ignore"):
            surface = Channels(power["surface_hh"], np.zeros(()), power["surface_vv"], np.zeros(()))
            permittivity = np.where(
                by_surface,
                SpmRatio().solve(surface, theta, np.array(np.nan)).permittivity,
                dihedral_permittivity(
                    power["double_bounce_hh"] / loss, power["double_bounce_vv"] / loss, theta
                ),
            )
        allowed = np.where(by_surface, self.term != "dihedral", self.term != "surface")
        is_ambiguous = ~by_surface & (abs(np.degrees(theta) - 45) < _AMBIGUOUS_DEG)
        flags = parts["flags"].values | no_data(theta) | flag_where(is_ambiguous, Flag.OUTSIDE_VALIDITY)
        return self.estimates(
            observations, Solution(np.where(allowed & ~is_ambiguous, permittivity, np.nan), None, flags)
        )
