"""Mironov, Kosolapova and Fomin 2009: refractive mixing of dry soil, bound and free water."""

import numpy as np

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.model import SoilDielectric, debye_water


def _permittivity(moisture: Array, frequency_ghz: Array, _sand_frac: Array, clay: Array) -> Array:
    # Equations 17 to 25, for clay as a fraction.
    dry = 1.634 - 0.539 * clay + 0.2748 * clay**2 + 1j * (0.03952 - 0.04038 * clay)
    bound_water = debye_water(
        frequency_ghz, 79.8 - 85.4 * clay + 32.7 * clay**2, 1.062e-11 + 3.45e-12 * clay, 0.3112 + 0.467 * clay
    )
    free_water = debye_water(frequency_ghz, 100.0, 8.5e-12, 0.3631 + 1.217 * clay)
    bound = np.minimum(moisture, 0.02863 + 0.30673 * clay)
    index = dry + (np.sqrt(bound_water) - 1) * bound + (np.sqrt(free_water) - 1) * (moisture - bound)
    return np.asarray(index**2)


MIRONOV = SoilDielectric(
    _permittivity, {"frequency_ghz": (0.3, 26.5), "moisture": (0.0, 0.6), "clay_frac": (0.0, 0.76)}
)
