"""Dobson et al. 1985: the semi-empirical power-law mixture, at 20 °C.

The real part is van Zyl and Kim 2010, 5.1-22 to 5.1-24, with the solid term corrected to
(ρb/ρs)(εs^α − 1). The conductivity is that of Peplinski et al. 1995, which stays positive in sand.
"""

import numpy as np

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.model import SoilDielectric, debye_water

_ALPHA, _SOLID, _BULK_G_CM3, _PARTICLE_G_CM3 = 0.65, 4.7, 1.3, 2.66


def _permittivity(moisture: Array, frequency_ghz: Array, sand_frac: Array, clay_frac: Array) -> Array:
    packing = _BULK_G_CM3 / _PARTICLE_G_CM3
    conductivity = np.maximum(0.0467 + 0.2204 * _BULK_G_CM3 - 0.4111 * sand_frac + 0.6614 * clay_frac, 0)
    in_pores = conductivity * (1 - packing) / np.maximum(moisture, 1e-6)
    water = debye_water(frequency_ghz, 80.1, 0.58e-10 / (2 * np.pi), in_pores)
    beta_real = 1.2748 - 0.519 * sand_frac - 0.152 * clay_frac
    beta_imag = 1.33797 - 0.603 * sand_frac - 0.166 * clay_frac
    real = 1 + packing * (_SOLID**_ALPHA - 1) + moisture**beta_real * water.real**_ALPHA - moisture
    return np.asarray(real ** (1 / _ALPHA) + 1j * moisture ** (beta_imag / _ALPHA) * water.imag)


DOBSON = SoilDielectric(
    _permittivity, {"frequency_ghz": (1.0, 18.0), "moisture": (0.0, 0.5), "clay_frac": (0.0, 0.5)}
)
