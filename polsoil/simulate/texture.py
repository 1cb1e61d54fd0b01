"""Soil texture, and what it says of how a soil holds water. Sand and clay are fractions by weight."""

from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.prior import Soil
from polsoil.simulate.ranges import quantile


class Texture(NamedTuple):
    sand: Array
    clay: Array


LOAM = Texture(sand=np.array(0.4), clay=np.array(0.2))  # Saxton and Rawls 2006, table 3


def texture_of(soil: Soil, fineness: Array, sandiness: Array, correlation: float) -> Texture:
    """Make a texture from two independent standard normal values: the first sets the clay, and
    both the sand.
    """
    coarseness = correlation * fineness + np.sqrt(1 - correlation**2) * sandiness
    clay = quantile(soil.clay_frac, scipy.special.ndtr(fineness))
    sand = quantile(soil.sand_frac, scipy.special.ndtr(coarseness))
    return Texture(np.minimum(sand, 1 - clay), clay)


def field_capacity(sand: Array, clay: Array, organic_percent: float = 2.5) -> Array:
    """Return the moisture at 33 kPa, in m³/m³ (Saxton and Rawls 2006, eq. 2)."""
    mineral = -0.251 * sand + 0.195 * clay + 0.452 * sand * clay + 0.299
    first_estimate = mineral + organic_percent * (0.011 + 0.006 * sand - 0.027 * clay)
    return np.asarray(first_estimate + 1.283 * first_estimate**2 - 0.374 * first_estimate - 0.015)


def porosity(sand: Array, clay: Array) -> Array:
    """Return the porosity in m³/m³ (Cosby et al. 1984, table 4)."""
    return np.asarray(0.505 - 0.142 * sand - 0.037 * clay)


def relative_conductivity(sand: Array, clay: Array) -> Array:
    """Return the saturated hydraulic conductivity over that of a loam (Cosby et al. 1984, table 4)."""
    return np.asarray(10 ** (1.26 * (sand - LOAM.sand) - 0.64 * (clay - LOAM.clay)))
