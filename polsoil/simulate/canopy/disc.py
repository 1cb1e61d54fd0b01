"""Scattering by a thin dielectric disc: generalised Rayleigh-Gans (Schiffer and Thielheim 1979).

The inner field is that of an oblate spheroid in a static field, which holds while
k × thickness × √|ε| is well below 1. Directions are as in `cylinder`, with z the disc's normal.
"""

import math

from polsoil._kernels import kernel
from polsoil.simulate.canopy.cylinder import Amplitudes


@kernel
def polarisability(aspect: float, eps: complex) -> tuple[complex, complex]:
    """For unit volume, in the plane and along the normal. `aspect` is diameter over thickness."""
    # A spheroid of the disc's radius and volume is 1.5 times as thick.
    e = math.sqrt(max((aspect / 1.5) ** 2 - 1, 1e-6))
    normal = (1 + e * e) / e**3 * (e - math.atan(e))  # Landau and Lifshitz 1984, 4.34
    return (eps - 1) / (1 + (eps - 1) * (1 - normal) / 2), (eps - 1) / (1 + (eps - 1) * normal)


@kernel
def disc_amplitudes(
    flat: complex, normal: complex, cos_i: float, cos_s: float, azimuth: complex
) -> Amplitudes:
    """The scattering amplitudes divided by k²V/4π and by the form factor."""
    sines = math.sqrt(max((1 - cos_i * cos_i) * (1 - cos_s * cos_s), 0.0))
    return (
        flat * cos_i * cos_s * azimuth.real + normal * sines,
        flat * cos_s * azimuth.imag,
        -flat * cos_i * azimuth.imag,
        flat * azimuth.real,
    )
