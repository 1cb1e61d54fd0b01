"""The four-component fit (Yamaguchi et al. 2005; van Zyl and Kim 2010, 3.3-24 to 3.3-36)."""

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.polarimetry.decompositions import kernels as k
from polsoil.polarimetry.decompositions.freeman_durden import split_ground
from polsoil.polarimetry.matrices import SQRT2

_TWO_DB = 10**0.2


@kernel
def oriented_volume(m: k.Upper, major: float, minor: float, cross: float) -> tuple[float, float, float]:
    """Return C11, C33 and C22 of the volume that VV/HH calls for: uniform within ±2 dB, or else oriented."""
    if m[0] > _TWO_DB * m[2]:
        return major, minor, cross
    if m[2] > _TWO_DB * m[0]:
        return minor, major, cross
    return 3 / 8, 3 / 8, 2 / 8


@kernel
def _yamaguchi(c: Array, out: Array, flags: Array) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if not k.is_empty(m, out, flags, n):
            helix = SQRT2 * abs((m[3] + m[5]).imag)
            in_hh, in_vv, in_cross = oriented_volume(m, 8 / 15, 3 / 15, 4 / 15)
            volume = (m[1] - helix / 2) / in_cross
            hh, vv = m[0] - volume * in_hh - helix / 4, m[2] - volume * in_vv - helix / 4
            split_ground(out, flags, n, hh, vv, m[4] - volume * in_cross / 2 + helix / 4, volume)
            out[n, 3] = helix


def yamaguchi(covariance: Array) -> k.Parts:
    return k.run(_yamaguchi, covariance, (*k.POWERS, "helix", *k.GROUND))
