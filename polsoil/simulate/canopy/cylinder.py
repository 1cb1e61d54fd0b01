"""Scattering by a dielectric cylinder (van Zyl and Kim 2010, appendix B; Karam and Fung 1988).

The inner field is that of the infinite cylinder, as a Bessel series, and radiates from the finite
one. That holds for a length of several radii or more. Amplitudes here leave out the length and its
sinc, which the orientation average handles.

The axis is z. The wave arrives in the xz plane; v is θ̂ and h is φ̂ of each direction of travel.
"""

import cmath
import math
from typing import TypeAlias

import numpy as np

from polsoil._arrays import Array, Values, flatten_together
from polsoil._kernels import kernel
from polsoil.simulate.canopy.bessel import bessel_j, hankel, start_order

Amplitudes: TypeAlias = tuple[complex, complex, complex, complex]  # vv, vh, hv, hh; scattered first
Workspace: TypeAlias = tuple[Array, Array]

# End-on, the infinite cylinder's solution is singular.
MIN_SINE = 1e-3


@kernel
def _modes(ka: float) -> int:
    return int(ka + 3 * ka ** (1 / 3) + 1)


@kernel
def workspace(ka: float, eps: complex) -> Workspace:
    size = start_order(ka * math.sqrt(abs(eps) + 1), _modes(ka) + 1) + 2
    return np.empty((2, size)), np.empty((3, size), np.complex128)


@kernel
def cylinder_amplitudes(
    ka: float, eps: complex, cos_i: float, cos_s: float, azimuth: complex, work: Workspace
) -> Amplitudes:
    """Return the scattering amplitudes divided by the length. `azimuth` is exp(iφ) of the scattered wave."""
    sin_i = max(math.sqrt(max(1 - cos_i * cos_i, 0.0)), MIN_SINE)
    sin_s = max(math.sqrt(max(1 - cos_s * cos_s, 0.0)), MIN_SINE)
    cos_i = math.copysign(math.sqrt(1 - sin_i * sin_i), cos_i)
    root = cmath.sqrt(eps - cos_i * cos_i)
    x0, xs, x1 = ka * sin_i, ka * sin_s, ka * root
    modes = _modes(ka)
    j0, js, j1, h0, radial = work[0][0], work[0][1], work[1][0], work[1][1], work[1][2]
    top = start_order(ka, modes + 1)
    bessel_j(x0, top, j0)
    bessel_j(xs, top, js)
    bessel_j(x1, start_order(abs(x1), modes + 1), j1)
    hankel(x0, j0, top, modes + 1, h0)

    # Lommel's integral of Jₙ(x₁r) Jₙ(xₛr) r over the unit disc's radius.
    inv_x0, inv_x1, lommel = 1 / x0, 1 / x1, 1 / (x1 * x1 - xs * xs)
    for n in range(modes + 2):
        radial[n] = (x1 * j1[n + 1] * js[n] - xs * j1[n] * js[n + 1]) * lommel

    mismatch, half_over_root = inv_x0 * inv_x0 - inv_x1 * inv_x1, 0.5 / root
    vv = vh = hv = hh = 0j
    turn = 1 + 0j
    for m in range(modes + 1):
        # Continuity of the tangential fields gives the inner Ez and ηHz of each mode.
        inv_h, inv_j = 1 / h0[m], 1 / j1[m]
        p = (m * inv_x0 - h0[m + 1] * inv_h) * inv_x0
        q = (m * inv_x1 - j1[m + 1] * inv_j) * inv_x1
        g = 1j * m * cos_i * mismatch
        drive = sin_i * 2j / math.pi * inv_x0 * inv_x0 * inv_h * inv_j / ((p - eps * q) * (p - q) + g * g)
        e_tm, h_tm, e_te, h_te = -drive * (p - q), -drive * g, -drive * g, drive * (p - eps * q)
        both = (radial[m + 1] + radial[abs(m - 1)]) * half_over_root
        gap = (radial[m + 1] - radial[abs(m - 1)]) * half_over_root
        # Modes m and -m are added together.
        even, odd = (2 if m else 1) * turn.real, 2j * turn.imag
        vv += even * (cos_s * (1j * h_tm * gap - cos_i * e_tm * both) - sin_s * e_tm * radial[m])
        vh += odd * (cos_s * (1j * h_te * gap - cos_i * e_te * both) - sin_s * e_te * radial[m])
        hv += odd * (1j * cos_i * e_tm * gap + h_tm * both)
        hh += even * (1j * cos_i * e_te * gap + h_te * both)
        turn *= azimuth
    scale = ka * ka * (eps - 1) / 2
    return scale * vv, scale * vh, scale * hv, scale * hh


@kernel
def _forward(ka: Array, eps: Array, cos: Array, out: Array) -> None:
    for n in range(len(ka)):
        vv, _, _, hh = cylinder_amplitudes(ka[n], eps[n], cos[n], cos[n], 1 + 0j, workspace(ka[n], eps[n]))
        out[0, n], out[1, n] = hh.imag, vv.imag


def cylinder_extinction_m(
    wavelength_m: Values, radius_m: Values, permittivity: Values, angle_from_axis_deg: Values
) -> tuple[Array, Array]:
    """Apply the optical theorem to an infinite dielectric cylinder. The arguments broadcast.

    Args:
        wavelength_m: In free space.
        radius_m: Of the cylinder.
        permittivity: Relative and complex; loss is a positive imaginary part.
        angle_from_axis_deg: Of the incoming wave.

    Returns:
        The extinction cross-section for each metre of length, in m²/m, as (h, v).
    """
    k = 2 * np.pi / np.asarray(wavelength_m)
    shape, rows = flatten_together(
        k * radius_m, np.asarray(permittivity, complex), np.cos(np.radians(angle_from_axis_deg))
    )
    out = np.empty((2, len(rows[0])))
    _forward(rows[0], rows[1], rows[2], out)
    return 4 * np.pi / k * out[0].reshape(shape), 4 * np.pi / k * out[1].reshape(shape)
