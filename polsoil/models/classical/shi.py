"""Shi et al. 1997: a fit to IEM in which roughness cancels (van Zyl and Kim 2010, 5.3-20 and 5.3-21)."""

from typing import ClassVar

import numpy as np

from polsoil._arrays import Array, to_db
from polsoil.models.classical.bare_soil import BareSoil, Solution, solve_rising
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.spm import bragg_coefficients
from polsoil.simulate.validity import Validity


class Shi(BareSoil):
    validity: ClassVar[Validity] = {"incidence_deg": (25, 70), "frequency_ghz": (1, 2)}

    def solve(self, channels: Channels, theta: Array, frequency_ghz: Array) -> Solution:
        sin, cos = np.sin(theta), np.cos(theta)
        a = np.exp(-12.37 + 37.206 * sin - 41.187 * sin**2 + 18.898 * sin**3)
        b = 0.649 + 0.659 * cos - 0.306 * cos**2

        def side(hh: Array, vv: Array) -> Array:
            return np.asarray(to_db(hh + vv) - b * to_db(hh * vv) / 2)

        measured = side(channels.hh, channels.vv) + a

        def excess(permittivity: Array) -> Array:
            alpha_hh, alpha_vv = bragg_coefficients(permittivity, theta)
            return np.asarray(side(alpha_hh**2, alpha_vv**2) - measured)

        return Solution(solve_rising(excess))
