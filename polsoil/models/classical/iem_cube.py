"""IEM inverted through a table over moisture, roughness and angle (van Zyl and Kim 2010, 5.6.1)."""

from functools import lru_cache

import numpy as np

from polsoil._arrays import Array
from polsoil.models.classical.iem_based import KH_RANGE, MOISTURE_RANGE, IemBased
from polsoil.models.cube.search import Lattice, search

_SIZE, _ANGLE_STEP_DEG = 192, 0.5
_MOISTURE = MOISTURE_RANGE[1] * np.linspace(0, 1, _SIZE) ** 1.5  # backscatter bends most in dry soil
_LOG_KH = np.log(np.geomspace(*KH_RANGE, _SIZE))


@lru_cache(maxsize=128)
def _slice(method: IemBased, frequency_ghz: float, incidence_deg: float) -> Lattice:
    values = method.model_db(_MOISTURE[:, None, None], _LOG_KH[:, None], incidence_deg, frequency_ghz)
    return Lattice(values, np.ones(2))


class IemCube(IemBased):
    def fit(self, measured_db: Array, incidence_deg: Array, frequency_ghz: float) -> tuple[Array, Array]:
        position, _ = search(
            lambda angle: _slice(self, frequency_ghz, angle), _ANGLE_STEP_DEG, incidence_deg, measured_db
        )
        return np.interp(position[:, 0], range(_SIZE), _MOISTURE), np.interp(
            position[:, 1], range(_SIZE), _LOG_KH
        )
