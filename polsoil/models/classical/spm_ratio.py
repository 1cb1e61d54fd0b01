"""The small perturbation model's co-polar ratio, which roughness does not enter (van Zyl and Kim 2010,
5.3-1)."""

from polsoil._arrays import Array
from polsoil.models.classical.bare_soil import BareSoil, Solution, solve_rising
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.spm import SPM, bragg_coefficients


class SpmRatio(BareSoil):
    validity = SPM.validity

    def solve(self, channels: Channels, theta: Array, frequency_ghz: Array) -> Solution:
        ratio = (channels.vv / channels.hh) ** 0.5

        def excess(permittivity: Array) -> Array:
            alpha_hh, alpha_vv = bragg_coefficients(permittivity, theta)
            result: Array = alpha_vv / alpha_hh - ratio
            return result

        return Solution(solve_rising(excess))
