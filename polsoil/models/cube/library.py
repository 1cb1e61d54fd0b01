"""A library of cubes, from which the decomposition picks one for each pixel (Arii 2009, figure 6.8)."""

from functools import lru_cache
from typing import ClassVar

import numpy as np
import scipy
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.classical.bare_soil import Classical
from polsoil.models.classical.chain import decompose_ground
from polsoil.models.cube.arii import Cube, Stems
from polsoil.models.protocol import Uses, make_estimates
from polsoil.observations.bundle import flattened, known, make_observations, required
from polsoil.observations.names import crop_indices
from polsoil.polarimetry.matrices import covariance_of

# Below this share of volume power, HV is mostly noise or soil, and is ignored (figure 6.7).
_LITTLE_VOLUME = 0.1


def _description(observations: xr.Dataset) -> Array:
    """Return ANNED's volume and double-bounce shares, how upright its volume is, and the brightness."""
    parts = {str(name): v.values.astype(float) for name, v in decompose_ground(observations, "anned").items()}
    span = parts["surface"] + parts["double_bounce"] + parts["volume"] + parts["remainder"]
    upright = parts["tilt_power"] / (1 + parts["tilt_power"]) * np.cos(2 * np.radians(parts["orientation"]))
    columns = [parts["volume"] / span, parts["double_bounce"] / span, upright / 2, np.log10(span) / 2]
    return np.asarray(np.nan_to_num(np.column_stack(columns)))


@lru_cache(maxsize=128)
def _examples(cubes: tuple[Cube, ...], frequency_ghz: float, incidence_deg: float) -> "scipy.spatial.KDTree":
    matrices = [covariance_of(*cube.replace(size=8).channels(frequency_ghz, incidence_deg)) for cube in cubes]
    return scipy.spatial.KDTree(_description(make_observations(np.reshape(matrices, (-1, 3, 3)))))


class CubeLibrary(Classical):
    """A pixel whose `crop` names a cube takes that one. Others take the cube with the most alike
    decomposition."""

    uses: ClassVar[Uses] = (*Cube.uses, "crop")

    cubes: dict[str, Stems]
    surface: str = "rough"
    size: int = 40

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        shared = self.model_dump(exclude={"cubes"})
        cubes = tuple(Cube.parse({**shared, "stems": stems}) for stems in self.cubes.values())
        flat = flattened(observations)
        description = _description(flat)
        angle, band = (
            np.round(required(flat, "incidence_deg") / 5) * 5,
            np.round(required(flat, "frequency_ghz"), 1),
        )
        views = np.column_stack(np.broadcast_arrays(band, angle.clip(5, 85), description[:, 0]))[:, :2]
        choice = np.zeros(len(views), int)
        for view in np.unique(views[np.isfinite(views).all(axis=1)], axis=0):
            here, tree = (views == view).all(axis=1), _examples(cubes, *view.tolist())
            choice[here] = tree.query(description[here])[1] // (tree.n // len(cubes))
        named = crop_indices(known(flat, "crop", ""), list(self.cubes))
        # Dual-pol data cannot be decomposed, and needs its HV.
        sparse = (description[:, 0] < _LITTLE_VOLUME) & description.any(axis=1)
        choice = 2 * np.where(named >= 0, named, choice) + sparse
        variables: dict[str, Array] = {}
        for value in np.unique(choice):
            cube = cubes[value // 2].replace(weights=(1, 1 - value % 2, 1, 1, 1))
            for name, result in cube(flat.isel(sample=choice == value)).items():
                variables.setdefault(str(name), np.empty(len(choice), result.dtype))[choice == value] = result
        return make_estimates(observations, variables.pop("flags"), **variables)
