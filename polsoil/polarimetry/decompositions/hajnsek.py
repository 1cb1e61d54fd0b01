"""The AgriSAR variants of the three-component fit (Hajnsek et al. 2009). `Bragg` is Freeman-Durden."""

import math

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._kernels import kernel
from polsoil.polarimetry.decompositions import kernels as k
from polsoil.polarimetry.decompositions.freeman_durden import split_ground
from polsoil.polarimetry.decompositions.two_component import fit_two_components
from polsoil.polarimetry.decompositions.yamaguchi import oriented_volume


@kernel
def _x_bragg(c: Array, out: Array, flags: Array, sinc2: float, sinc4: float) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if k.is_empty(m, out, flags, n):
            continue
        t, hv = k.coherency(m), m[1] / 2
        # Equations 6 and 25 with α = 0 leave a quadratic in the surface's T11.
        lead, skew = t[0] - 2 * t[2], k.power(t[3]) / sinc2**2
        if lead < t[1] - t[2] or lead <= 0:  # the double bounce leads; with β = 0 the surface has no HV
            split_ground(out, flags, n, m[0] - 3 * hv, m[2] - 3 * hv, m[4] - hv, 8 * hv)
            continue
        even = (lead + math.sqrt(lead * lead + 4 * skew * (1 - sinc4))) / 2
        surface, volume = even + skew / even, 2 * (t[0] - even)
        bounce = t[0] + t[1] + t[2] - surface - volume
        out[n, 0], out[n, 1], out[n, 2] = surface, bounce, volume
        # The ground columns hold the Bragg surface as it was before roughness turned it.
        gap = t[3].real / sinc2
        out[n, 3], out[n, 4], out[n, 5], out[n, 6] = (
            surface / 2 + gap,
            surface / 2 - gap,
            bounce / 2,
            bounce / 2,
        )
        flags[n] = k.NEGATIVE_POWER * (min(bounce, volume) < -k.ROUNDING * (t[0] + t[1] + t[2]))


def x_bragg(covariance: Array, width_deg: float = 30.0) -> k.Parts:
    """`width_deg` is δ, the half-width of the surface's turns about the line of sight."""
    if not 0 < width_deg < 90:
        raise PolsoilError(f"width_deg must lie between 0 and 90, not {width_deg}.")
    sinc2, sinc4 = (math.sin(math.radians(n * width_deg)) / math.radians(n * width_deg) for n in (2, 4))
    return k.run(_x_bragg, covariance, (*k.POWERS, *k.GROUND), sinc2, sinc4)


def volume_1(covariance: Array) -> k.Parts:
    """Decompose with random particles of a fitted shape, from dipoles (1/3) to spheres (1): equation 31."""
    return fit_two_components(covariance, 1 / 3)


@kernel
def _oriented(c: Array, out: Array, flags: Array, major: float, minor: float, cross: float) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if not k.is_empty(m, out, flags, n):
            in_hh, in_vv, in_cross = oriented_volume(m, major, minor, cross)
            volume = m[1] / in_cross
            split_ground(out, flags, n, m[0] - volume * in_hh, m[2] - volume * in_vv, m[4] - m[1] / 2, volume)


def volume_2(covariance: Array) -> k.Parts:
    """Decompose with weakly oriented dipoles: equation 29, written as C3."""
    return k.run(_oriented, covariance, (*k.POWERS, *k.GROUND), 16 / 30, 6 / 30, 8 / 30)


def volume_3(covariance: Array) -> k.Parts:
    """Decompose with strongly oriented dipoles: equation 30, written as C3."""
    return k.run(_oriented, covariance, (*k.POWERS, *k.GROUND), 21.5 / 30, 1.5 / 30, 7 / 30)
