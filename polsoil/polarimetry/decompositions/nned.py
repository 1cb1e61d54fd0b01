"""The non-negative eigenvalue decomposition (van Zyl and Kim 2010, 3.3-41 to 3.3-56).

As much volume is taken as leaves a valid matrix. The eigenvalues of what is left are the surface,
the double bounce and the remainder.
"""

import math

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.polarimetry.decompositions import kernels as k
from polsoil.polarimetry.decompositions.volumes import volume_model

NAMES = (*k.POWERS, "remainder")
# Added to the diagonal, as a share of the span, so that a singular matrix can be inverted.
RIDGE = 1e-9


@kernel
def split_rest(out: Array, flags: Array, n: int, m: k.Upper, v: k.Upper, volume: float) -> None:
    """Fill `NAMES` and the final `GROUND` columns, by the eigenvalues of 3.3-13."""
    hh, vv, hhvv = m[0] - volume * v[0], m[2] - volume * v[2], m[4] - volume * v[4]
    radius = math.sqrt((hh - vv) ** 2 + 4 * k.power(hhvv))
    first, second = max(hh + vv + radius, 0.0) / 2, max(hh + vv - radius, 0.0) / 2
    rest = max(m[1] - volume * v[1], 0.0)
    # The scale is 1 unless a negative eigenvalue of the input has just been dropped.
    scale = max(m[0] + m[1] + m[2] - volume, 0.0) / max(first + second + rest, 1e-300)
    in_hh = (1 + (hh - vv) / radius) / 2 if radius > 0 else 0.5
    surface, bounce, in_hh = (first, second, in_hh) if hhvv.real >= 0 else (second, first, 1 - in_hh)
    surface, bounce, last = scale * surface, scale * bounce, out.shape[1] - 4
    out[n, 0], out[n, 1], out[n, 2], out[n, 3] = surface, bounce, volume, scale * rest
    out[n, last], out[n, last + 1] = surface * in_hh, surface * (1 - in_hh)
    out[n, last + 2], out[n, last + 3] = bounce * (1 - in_hh), bounce * in_hh
    flags[n] = k.INVALID_MATRIX * (not k.is_valid(m))


@kernel
def _symmetric_limit(m: k.Upper, v: k.Upper) -> float:
    """Evaluate 3.3-49, with the quadratic's root in the form that holds for a single scatterer
    too (3.3-50).
    """
    constant = m[0] * m[2] - k.power(m[4])
    linear = m[0] * v[2] + m[2] * v[0] - 2 * (m[4] * v[4].conjugate()).real
    if constant < 0 or m[1] < 0 or m[0] + m[2] < 0:
        return 0.0
    divisor = linear + math.sqrt(max(linear * linear - 4 * (v[0] * v[2] - k.power(v[4])) * constant, 0.0))
    limit = 2 * constant / divisor if divisor > 0 else (m[0] + m[2]) / max(v[0] + v[2], 1e-300)
    return min(limit, m[1] / v[1]) if v[1] > 0 else limit


@kernel
def full_limit(m: k.Upper, v: k.Upper) -> float:
    """Return 1/λmax of C⁻¹ C_vol."""
    span = m[0] + m[1] + m[2]
    m = k.shifted(m, RIDGE * span)
    det = k.determinant(m)
    if det <= 0 or k.minors(m) <= 0:
        return 0.0
    total, pairs = k.trace_of_product(k.adjugate(m), v), k.trace_of_product(m, k.adjugate(v))
    return min(1 / k.cubic_roots(total / det, pairs / det, k.determinant(v) / det)[0], span)


@kernel
def _nned(c: Array, out: Array, flags: Array, model: Array, full: bool) -> None:
    v = k.upper(model, 0)
    for n in range(len(c)):
        m = k.upper(c, n)
        if not k.is_empty(m, out, flags, n):
            split_rest(out, flags, n, m, v, full_limit(m, v) if full else _symmetric_limit(m, v))


def nned(covariance: Array, volume: str | Array = "uniform", full: bool = False) -> k.Parts:
    """Unless `full`, the co- and cross-polar correlations are ignored, as in the book."""
    return k.run(
        _nned, covariance, (*NAMES, *k.GROUND), np.ascontiguousarray(volume_model(volume)[None]), bool(full)
    )


@kernel
def _eigenvalues(c: Array, out: Array, flags: Array) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if not k.is_empty(m, out, flags, n):
            split_rest(out, flags, n, m, m, 0.0)
            out[n, 2] = out[n, 3]


def van_zyl(covariance: Array) -> k.Parts:
    """Return the eigenvalues with no volume taken first: odd bounce, even bounce and diffuse (3.3-13)."""
    parts = k.run(_eigenvalues, covariance, (*NAMES, *k.GROUND))
    del parts.values["remainder"]
    return parts
