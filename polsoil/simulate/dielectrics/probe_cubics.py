"""Brisco et al. 1992 and Topp et al. 1980: moisture as a cubic in real permittivity.

Both are probe calibrations, with no texture, frequency or loss.
"""

import numpy as np

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.model import SoilDielectric
from polsoil.simulate.validity import Validity


def _from_cubic(coefficients: tuple[float, ...], validity: Validity) -> SoilDielectric:
    grid = np.linspace(1, 81, 8001)
    moistures = np.polynomial.polynomial.polyval(grid, coefficients)

    def permittivity(moisture: Array, _frequency_ghz: Array, _sand_frac: Array, _clay_frac: Array) -> Array:
        return np.asarray(np.interp(moisture, moistures, grid))

    return SoilDielectric(permittivity, validity)


# van Zyl and Kim 2010, 5.1-21.
BRISCO = _from_cubic(
    (-0.0278, 0.0280, -0.000586, 0.00000503), {"frequency_ghz": (0.45, 9.3), "moisture": (0.0, 0.5)}
)
TOPP = _from_cubic(
    (-5.3e-2, 2.92e-2, -5.5e-4, 4.3e-6), {"frequency_ghz": (0.02, 1.5), "moisture": (0.0, 0.55)}
)
