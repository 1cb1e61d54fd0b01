"""What every soil dielectric model offers. Time goes as exp(-iωt), so loss is Im ε > 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from polsoil._arrays import Array, Values, wavenumber_per_m
from polsoil.simulate.validity import Validity, outside

# The sandy loam of van Zyl and Kim 2010, figure 5-5: the texture assumed when none is given.
LOAM_SAND_FRAC = 0.515
LOAM_CLAY_FRAC = 0.135
MAX_MOISTURE = 0.65
_BISECTIONS = 24


@dataclass(frozen=True)
class SoilDielectric:
    """A relation between volumetric moisture (m³/m³) and relative permittivity."""

    formula: Callable[[Array, Array, Array, Array], Array]
    validity: Validity

    def permittivity(
        self,
        moisture: Values,
        frequency_ghz: Values,
        sand_frac: Values = LOAM_SAND_FRAC,
        clay_frac: Values = LOAM_CLAY_FRAC,
    ) -> Array:
        values = [np.asarray(value, float) for value in (moisture, frequency_ghz, sand_frac, clay_frac)]
        shape = np.broadcast_shapes(*(value.shape for value in values))
        return np.array(np.broadcast_to(self.formula(*values), shape), complex)

    def moisture(
        self,
        permittivity: Values,
        frequency_ghz: Values,
        sand_frac: Values = LOAM_SAND_FRAC,
        clay_frac: Values = LOAM_CLAY_FRAC,
    ) -> Array:
        """Return the moisture with this real permittivity; NaN where no soil has it."""
        target = np.asarray(permittivity).real
        soil = (frequency_ghz, sand_frac, clay_frac)
        if all(np.ndim(value) == 0 for value in soil):
            grid = np.linspace(0, MAX_MOISTURE, 2601)
            table = self.permittivity(grid, *soil).real
            start = int(np.argmin(table))  # Hallikainen's parabola dips at first in clay
            return np.asarray(np.interp(target, table[start:], grid[start:], left=np.nan, right=np.nan))
        low, step = (
            np.zeros(np.broadcast_shapes(target.shape, *(np.shape(value) for value in soil))),
            MAX_MOISTURE,
        )
        for _ in range(_BISECTIONS):
            step /= 2
            low += step * (self.permittivity(low + step, *soil).real <= target)
        return np.where(abs(self.permittivity(low, *soil).real - target) < 1e-3, low, np.nan)

    def outside_validity(self, moisture: Values, frequency_ghz: Values, clay_frac: Values) -> Array:
        return outside(self.validity, moisture=moisture, frequency_ghz=frequency_ghz, clay_frac=clay_frac)


def penetration_depth_m(permittivity: Values, frequency_ghz: Values) -> Array:
    """Compute how far a wave reaches into a soil of any loss (van Zyl and Kim 2010, 5.1-30).

    Args:
        permittivity: Relative and complex; loss is a positive imaginary part.
        frequency_ghz: Of the wave.

    Returns:
        The depth in metres at which power falls to 1/e; infinite without loss.
    """
    attenuation = 2 * wavenumber_per_m(frequency_ghz) * np.sqrt(np.asarray(permittivity, complex)).imag
    with np.errstate(divide="ignore"):
        return np.asarray(1 / attenuation)


def debye_water(
    frequency_ghz: Array, static: Values, relaxation_s: Values, conductivity_s_m: Values
) -> Array:
    """Return the permittivity of water with one relaxation and ionic loss."""
    omega = 2e9 * np.pi * frequency_ghz
    with np.errstate(invalid="ignore"):  # complex division flags NaN input
        relaxing = (static - 4.9) / (1 - 1j * omega * relaxation_s)
    return np.asarray(4.9 + relaxing + 1j * (conductivity_s_m / (omega * 8.854e-12)))
