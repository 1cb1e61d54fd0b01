"""The first-order small perturbation model (Rice 1951; van Zyl and Kim 2010, 5.2-4 to 5.2-6)."""

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spectrum import spectrum


def bragg_coefficients(permittivity: Values, theta: Values) -> tuple[Array, Array]:
    """Return (α_hh, α_vv) at `theta` radians."""
    cos, sin2 = np.cos(theta), np.sin(theta) ** 2
    root, contrast = np.sqrt(permittivity - sin2), permittivity - 1
    alpha_vv = contrast * (contrast * sin2 + permittivity) / (permittivity * cos + root) ** 2
    return contrast / (cos + root) ** 2, alpha_vv


def spm(ground: Ground) -> Channels:
    theta, kl = ground.theta, ground.kl
    alpha_hh, alpha_vv = bragg_coefficients(ground.permittivity, theta)
    scale = 8 * (ground.kh * kl) ** 2 * np.cos(theta) ** 4
    scale = scale * spectrum(2 * kl * np.sin(theta), ground.correlation_power)
    unit = Channels(abs(alpha_hh) ** 2, np.zeros(()), abs(alpha_vv) ** 2, alpha_hh * np.conj(alpha_vv) + 0j)
    return unit.scaled(scale)


SPM = SurfaceModel(spm, {"kh": (0, 0.3), "slope": (0, 0.3), "incidence_deg": (10, 70)})
