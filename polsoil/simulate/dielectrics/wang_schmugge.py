"""Wang and Schmugge 1980: ice-like bound water up to a transition moisture, free water beyond.

The complex form of van Zyl and Kim 2010, 5.1-12 to 5.1-15.
"""

import numpy as np

from polsoil._arrays import Array
from polsoil.simulate.dielectrics.model import SoilDielectric, debye_water

_ICE, _ROCK, _POROSITY = 3.2 + 0.1j, 5.5 + 0.2j, 0.5


def wilting_point(sand_frac: Array, clay_frac: Array) -> Array:
    """Return the wilting point in m³/m³ (van Zyl and Kim 2010, 5.1-14)."""
    return 0.06774 - 0.064 * sand_frac + 0.478 * clay_frac


def _permittivity(moisture: Array, frequency_ghz: Array, sand_frac: Array, clay_frac: Array) -> Array:
    wilting = wilting_point(sand_frac, clay_frac)
    transition, gamma = 0.49 * wilting + 0.165, 0.481 - 0.57 * wilting
    water = debye_water(frequency_ghz, 80.1, 0.58e-10 / (2 * np.pi), 0.0)
    bound = np.minimum(moisture, transition)
    absorbed = _ICE + (water - _ICE) * (gamma * bound / transition)
    mixed = bound * absorbed + (moisture - bound) * water + (_POROSITY - moisture) + (1 - _POROSITY) * _ROCK
    # Ionic loss was fitted at 1.4 GHz, and falls as 1/f.
    ionic = np.minimum(100 * wilting, 26) * moisture**2 * 1.4 / frequency_ghz
    return np.asarray(mixed + 1j * ionic)


WANG_SCHMUGGE = SoilDielectric(
    _permittivity, {"frequency_ghz": (1.0, 5.5), "moisture": (0.0, 0.5), "clay_frac": (0.0, 0.62)}
)
