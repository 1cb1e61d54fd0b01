"""A decomposition followed by a bare-soil inversion of its surface term (Arii 2009, 6.2)."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from polsoil._errors import PolsoilError
from polsoil.models.classical.bare_soil import TEXTURE, BareSoil
from polsoil.models.protocol import COPOLAR, CROSSPOLAR, HHVV_TERM, VIEW, Uses
from polsoil.observations.bundle import matrices_of
from polsoil.observations.flags import Flag, flag_where
from polsoil.polarimetry.decompositions import decompose
from polsoil.polarimetry.matrices import Channels, channels_of


def decompose_ground(observations: xr.Dataset, method: str, **options: Any) -> xr.Dataset:
    """Decompose with the ground terms' channels, and from powers alone if need be.

    Without the HH-VV phase, all that a uniform volume leaves is taken for one coherent surface,
    and the result is flagged as outside the method's validity.
    """
    matrices = matrices_of(observations)
    hh, hv, vv, hhvv = channels_of(matrices)
    guessed = np.isnan(hhvv) & np.isfinite(hh + hv + vv)
    if guessed.any():
        matrices = matrices.copy()
        coherent = np.sqrt(np.maximum(hh - 3 * hv, 0) * np.maximum(vv - 3 * hv, 0)) + hv
        matrices[guessed, 0, 2] = matrices[guessed, 2, 0] = coherent[guessed]
    parts = decompose(matrices, method, ground_channels=True, **options)
    if "surface_hh" not in parts:
        raise PolsoilError(f"{method} gives no surface term to invert: use nned, anned, freeman or the like.")
    parts["flags"].values |= flag_where(guessed, Flag.OUTSIDE_VALIDITY)
    return parts


@dataclass(frozen=True)
class Chain:
    decomposition: str
    inversion: BareSoil
    options: dict[str, Any] = field(default_factory=dict)
    uses: ClassVar[Uses] = (*COPOLAR, *CROSSPOLAR, *HHVV_TERM, *VIEW, *TEXTURE)

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        parts = decompose_ground(observations, self.decomposition, **self.options)
        hh, vv = (parts[name].values.astype(float) for name in ("surface_hh", "surface_vv"))
        # What HV the volume leaves is all that Oh's model can take for the soil's.
        hv = parts["remainder"].values / 2 if "remainder" in parts else np.zeros(hh.shape)
        found = (hh > 0) & (vv > 0)
        surface = Channels(
            np.where(found, hh, 1), np.where(found, hv, 0), np.where(found, vv, 1), np.zeros(())
        )
        solution = self.inversion.invert(observations, surface)
        flags = (
            np.where(found, solution.flags, np.asarray(solution.flags) & Flag.NO_DATA) | parts["flags"].values
        )
        solution = solution._replace(permittivity=np.where(found, solution.permittivity, np.nan), flags=flags)
        return self.inversion.estimates(observations, solution)
