"""Scattering by a thin dielectric disc: generalised Rayleigh-Gans (Schiffer and Thielheim 1979).

The inner field is that of an oblate spheroid in a static field, which holds while
k × thickness × √|ε| is well below 1. Directions are as in `cylinder`, with z the disc's normal.
"""

import math

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.simulate.canopy.cylinder import Amplitudes
from polsoil.simulate.canopy.quadrature import half_legendre

_REACTION_NODES = 64


def with_radiation_loss(permittivity: Array, ka: Array, k_thickness: Array) -> Array:
    """Return the permittivity that also takes from the wave what the disc scatters.

    Rayleigh-Gans leaves that loss out, which matters once a leaf is as wide as the wavelength. The term
    makes the optical theorem hold for a disc seen face on. A wide disc then reflects as the resistive sheet
    of Senior, Sarabandi and Ulaby 1987.
    """
    cosines, weights = half_legendre(_REACTION_NODES)
    phase = ka[..., None] * np.sqrt(1 - cosines**2)
    pattern = (2 * scipy.special.j1(phase) / phase) ** 2 * (1 + cosines**2) / 2
    reaction = ka**2 * k_thickness / 4 * (pattern @ weights)
    return np.asarray(1 + (permittivity - 1) / (1 - 1j * reaction * (permittivity - 1)))


@kernel
def polarisability(aspect: float, eps: complex) -> tuple[complex, complex]:
    """Return the polarisability for unit volume, in the plane and along the normal.

    `aspect` is diameter over thickness.
    """
    # A spheroid of the disc's radius and volume is 1.5 times as thick.
    e = math.sqrt(max((aspect / 1.5) ** 2 - 1, 1e-6))
    normal = (1 + e * e) / e**3 * (e - math.atan(e))  # Landau and Lifshitz 1984, 4.34
    return (eps - 1) / (1 + (eps - 1) * (1 - normal) / 2), (eps - 1) / (1 + (eps - 1) * normal)


@kernel
def disc_amplitudes(
    flat: complex, normal: complex, cos_i: float, cos_s: float, azimuth: complex
) -> Amplitudes:
    """Return the scattering amplitudes divided by k²V/4π and by the form factor."""
    sines = math.sqrt(max((1 - cos_i * cos_i) * (1 - cos_s * cos_s), 0.0))
    return (
        flat * cos_i * cos_s * azimuth.real + normal * sines,
        flat * cos_s * azimuth.imag,
        -flat * cos_i * azimuth.imag,
        flat * azimuth.real,
    )
