"""Oh, Sarabandi and Ulaby 1992: permittivity and roughness from the two ratios (van Zyl and Kim 2010,
5.3-8)."""

import numpy as np

from polsoil._arrays import Array
from polsoil.models.classical.bare_soil import BareSoil, Solution, solve_rising
from polsoil.models.protocol import CROSSPOLAR, no_data
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.fresnel import nadir_reflectivity
from polsoil.simulate.surfaces.oh import OH


class Oh(BareSoil):
    uses = (*BareSoil.uses, *CROSSPOLAR)
    validity = OH.validity

    def solve(self, channels: Channels, theta: Array, frequency_ghz: Array) -> Solution:
        root_p, q = np.sqrt(channels.hh / channels.vv), channels.hv / channels.vv

        def smoothness(permittivity: Array) -> Array:
            """Return exp(-kh), from 5.3-6."""
            return np.asarray(np.maximum(1 - q / (0.23 * np.sqrt(nadir_reflectivity(permittivity))), 0))

        def excess(permittivity: Array) -> Array:
            power = (2 * theta / np.pi) ** (1 / (3 * nadir_reflectivity(permittivity)))
            return np.asarray(power * smoothness(permittivity) - (1 - root_p))

        permittivity = solve_rising(excess)
        return Solution(permittivity, -np.log(smoothness(permittivity)), no_data(channels.hv))
