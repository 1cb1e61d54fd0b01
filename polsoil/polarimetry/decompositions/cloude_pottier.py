"""Eigenvalue descriptors (Cloude and Pottier 1996; van Zyl and Kim 2010, 3.2-1 to 3.2-5)."""

import math

from polsoil._arrays import Array
from polsoil._kernels import kernel
from polsoil.polarimetry.decompositions import kernels as k

_NAMES = ("entropy", "anisotropy", "alpha", "pedestal", "rvi")


@kernel
def _surface_part(t: k.Upper, value: float, gaps: float) -> float:
    """Return |first component|² of an eigenvector, from eigenvalues alone (Denton et al. 2022)."""
    return min(max(((value - t[1]) * (value - t[2]) - k.power(t[5])) / gaps, 0.0), 1.0)


@kernel
def _descriptors(c: Array, out: Array, flags: Array) -> None:
    for n in range(len(c)):
        m = k.upper(c, n)
        if k.is_empty(m, out, flags, n):
            continue
        t, span = k.coherency(m), m[0] + m[1] + m[2]
        high, middle, low = k.cubic_roots(span, k.minors(t), k.determinant(t))
        flags[n] = k.INVALID_MATRIX * (low < -k.ROUNDING * span)
        # Equal eigenvalues leave their vectors free: the first of them then takes the surface part.
        upper_tie, lower_tie = high - middle < 1e-6 * span, middle - low < 1e-6 * span
        if upper_tie:
            third = 0.0 if lower_tie else _surface_part(t, low, (high - low) * (middle - low))
            first = 1 - third
        else:
            first = _surface_part(t, high, (high - middle) * (high - low))
            third = 0.0 if lower_tie else _surface_part(t, low, (high - low) * (middle - low))
        middle, low = max(middle, 0.0), max(low, 0.0)
        total = high + middle + low
        entropy = alpha = 0.0
        for value, part in ((high, first), (middle, max(1 - first - third, 0.0)), (low, third)):
            if value > 0:
                entropy -= value / total * math.log(value / total)
                alpha += value / total * math.acos(math.sqrt(part))
        out[n, 0], out[n, 2] = entropy / math.log(3), math.degrees(alpha)
        out[n, 1] = (middle - low) / (middle + low) if middle > k.ROUNDING * span else 0.0
        out[n, 3], out[n, 4] = low / high, 4 * low / total


def h_a_alpha(covariance: Array) -> k.Parts:
    """Negative eigenvalues are flagged, and count as zero."""
    return k.run(_descriptors, covariance, _NAMES)
