"""The single-scattering integral equation model (Fung, Li and Chen 1992).

van Zyl and Kim 2010, 5.2-7 to 5.2-12. With s = kh cos θ, the series is rewritten as
σ = k²/2 Σ Wⁿ |f Kₙ + F Cₙ|², whose weights Kₙ = (2s)ⁿ exp(-2s²)/√n! and Cₙ = sⁿ exp(-s²)/√n!
never overflow. The same products of the HH and VV amplitudes give the complex HH-VV term.
"""

import cmath
import math

import numpy as np

from polsoil._arrays import Array, flatten_together
from polsoil._kernels import kernel, run_rows
from polsoil.polarimetry.matrices import Channels
from polsoil.simulate.surfaces.model import Ground, SurfaceModel
from polsoil.simulate.surfaces.spectrum import spectrum_at, table_for

_MAX_TERMS = 2000


@kernel
def _series(s: float, kl: float, sin: float, power: float, table: Array) -> tuple[float, float, float]:
    """Return Σ Wⁿ Kₙ², Σ Wⁿ Kₙ Cₙ and Σ Wⁿ Cₙ², each times k²/2."""
    s2 = s * s
    cc = math.exp(-2 * s2)
    kk, kc = cc * cc, cc * math.sqrt(cc)
    sum_kk = sum_kc = sum_cc = 0.0
    for n in range(1, _MAX_TERMS):
        step = s2 / n
        kk, kc, cc = kk * 4 * step, kc * 2 * step, cc * step
        length = kl / n if power == 1 else kl * n ** (-1 / power)
        w = 0.5 * length * length * spectrum_at(2 * sin * length, power, table)
        sum_kk, sum_kc, sum_cc = sum_kk + w * kk, sum_kc + w * kc, sum_cc + w * cc
        # 0.5 length² bounds every later spectrum, which may still be rising.
        if not (n <= 4 * s2 or kk * length * length > 1e-7 * sum_kk):
            break
    return sum_kk, sum_kc, sum_cc


@kernel
def _iem(
    theta: Array,
    eps: Array,
    kh: Array,
    kl: Array,
    power: Array,
    hh: Array,
    vv: Array,
    hhvv: Array,
    table: Array,
) -> None:
    for n in range(len(theta)):
        cos, sin, e = math.cos(theta[n]), math.sin(theta[n]), eps[n]
        sin2 = sin * sin
        root = cmath.sqrt(e - sin2)
        r_h, r_v = (cos - root) / (cos + root), (e * cos - root) / (e * cos + root)
        f_h, f_v = -2 * r_h / cos, 2 * r_v / cos
        big_h = -sin2 / cos**3 * (1 + r_h) ** 2 * (e - 1)
        big_v = sin2 / cos * (1 + r_v) ** 2 * (1 - 1 / e + (e - sin2 - e * cos * cos) / (e * cos) ** 2)
        sums = _series(kh[n] * cos, kl[n], sin, power[n], table)
        hh[n] = _product(f_h, big_h, f_h, big_h, sums).real
        vv[n] = _product(f_v, big_v, f_v, big_v, sums).real
        hhvv[n] = _product(f_h, big_h, f_v, big_v, sums)


@kernel
def _product(
    f: complex, big_f: complex, g: complex, big_g: complex, sums: tuple[float, float, float]
) -> complex:
    g, big_g = g.conjugate(), big_g.conjugate()
    return sums[0] * f * g + sums[1] * (f * big_g + big_f * g) + sums[2] * big_f * big_g


def iem(ground: Ground) -> Channels:
    power = np.asarray(ground.correlation_power, float)
    reals = [np.asarray(value, float) for value in (ground.theta, ground.kh, ground.kl)]
    shape, rows = flatten_together(reals[0], np.asarray(ground.permittivity, complex), *reals[1:], power)
    hh, vv, hhvv = np.empty(shape), np.empty(shape), np.empty(shape, complex)
    run_rows(_iem, [*rows, hh.reshape(-1), vv.reshape(-1), hhvv.reshape(-1)], table_for(power))
    return Channels(hh, np.zeros(()), vv, hhvv)


IEM = SurfaceModel(iem, {"kh": (0, 3), "slope": (0, 0.3), "incidence_deg": (5, 70)})
