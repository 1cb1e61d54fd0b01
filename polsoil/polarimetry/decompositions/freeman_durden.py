"""The three-component fit (Freeman and Durden 1998; van Zyl and Kim 2010, 3.3-19 to 3.3-23)."""

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.polarimetry.decompositions import kernels as k


@kernel
def split_ground(
    out: Array, flags: Array, n: int, hh: float, vv: float, hhvv: complex, volume: float
) -> None:
    """Fill `POWERS` and the final `GROUND` columns from what the volume leaves.

    The weaker ground term is ideal: HH = -VV for a double bounce, or HH = VV for a surface.
    """
    surface_leads = hhvv.real >= 0
    divisor = hh + vv + 2 * abs(hhvv.real)
    weaker = (hh * vv - k.power(hhvv)) / divisor if divisor != 0 else 0.0
    surface_hh, surface_vv = (hh - weaker, vv - weaker) if surface_leads else (weaker, weaker)
    surface, bounce = surface_hh + surface_vv, hh + vv - surface_hh - surface_vv
    out[n, 0], out[n, 1], out[n, 2] = surface, bounce, volume
    k.store_ground(out, n, out.shape[1] - 4, hh, vv, surface_hh, surface_vv)
    flags[n] = k.NEGATIVE_POWER * (min(surface, bounce, volume) < -k.ROUNDING * (hh + vv + volume))


@kernel
def _freeman(c: Array, out: Array, flags: Array) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if not k.is_empty(m, out, flags, n):
            hv = m[1] / 2
            split_ground(out, flags, n, m[0] - 3 * hv, m[2] - 3 * hv, m[4] - hv, 8 * hv)


def freeman(covariance: Array) -> k.Parts:
    return k.run(_freeman, covariance, (*k.POWERS, *k.GROUND))
