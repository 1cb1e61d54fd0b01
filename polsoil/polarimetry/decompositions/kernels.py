"""What the per-pixel decompositions share. A kernel fills one row of `out` and one flag for each matrix."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel, run_rows
from polsoil.observations.flags import Flag
from polsoil.polarimetry.matrices import SQRT2, as_rows

NO_DATA, NEGATIVE_POWER = Flag.NO_DATA.value, Flag.NEGATIVE_POWER.value
INVALID_MATRIX, OUTSIDE_VALIDITY = Flag.INVALID_MATRIX.value, Flag.OUTSIDE_VALIDITY.value
ROUNDING = 1e-6  # of the span: what single-precision input cannot resolve

POWERS = ("surface", "double_bounce", "volume")
# The co-polar powers of the two ground terms, which the inversions take.
GROUND = ("surface_hh", "surface_vv", "double_bounce_hh", "double_bounce_vv")

# The upper triangle of a Hermitian matrix: 11, 22, 33, 12, 13, 23.
Upper: TypeAlias = tuple[float, float, float, complex, complex, complex]


class Parts(NamedTuple):
    """One flat array for each variable."""

    values: dict[str, Array]
    flags: Array


def run(function: Callable[..., None], covariance: Array, names: Sequence[str], *shared: object) -> Parts:
    rows = as_rows(covariance)
    out, flags = np.empty((len(rows), len(names)), np.float32), np.zeros(len(rows), np.uint16)
    run_rows(function, [rows, out, flags], *shared)
    return Parts(dict(zip(names, out.T, strict=True)), flags)


@kernel
def power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _or_zero(z: complex) -> complex:
    return z if math.isfinite(z.real + z.imag) else 0j


@kernel
def upper(c: Array, n: int) -> Upper:
    """Return the upper triangle, in double precision.

    Co- and cross-polar terms that were not measured count as uncorrelated.
    """
    return (
        np.float64(c[n, 0, 0].real),
        np.float64(c[n, 1, 1].real),
        np.float64(c[n, 2, 2].real),
        _or_zero(c[n, 0, 1] + 0j),
        c[n, 0, 2] + 0j,
        _or_zero(c[n, 1, 2] + 0j),
    )


@kernel
def is_empty(m: Upper, out: Array, flags: Array, n: int) -> bool:
    """Mark the row as no data, if that is what it is."""
    span = m[0] + m[1] + m[2]
    if span > 0 and math.isfinite(span + m[4].real + m[4].imag):
        return False
    for column in range(out.shape[1]):
        out[n, column] = np.nan
    flags[n] = NO_DATA
    return True


@kernel
def coherency(c: Upper) -> Upper:
    mean = (c[0] + c[2]) / 2
    t12 = complex((c[0] - c[2]) / 2, -c[4].imag)
    back = c[5].conjugate()
    return (
        mean + c[4].real,
        mean - c[4].real,
        c[1],
        t12,
        (c[3] + back) * (1 / SQRT2),
        (c[3] - back) * (1 / SQRT2),
    )


@kernel
def determinant(m: Upper) -> float:
    twisted = 2 * (m[3] * m[5] * m[4].conjugate()).real
    return m[0] * m[1] * m[2] + twisted - m[0] * power(m[5]) - m[1] * power(m[4]) - m[2] * power(m[3])


@kernel
def minors(m: Upper) -> float:
    """Return the sum of the eigenvalues' products in pairs."""
    return m[0] * m[1] + m[0] * m[2] + m[1] * m[2] - power(m[3]) - power(m[4]) - power(m[5])


@kernel
def shifted(m: Upper, amount: float) -> Upper:
    return m[0] + amount, m[1] + amount, m[2] + amount, m[3], m[4], m[5]


@kernel
def is_valid(m: Upper) -> bool:
    """Say whether no eigenvalue is negative by more than rounding."""
    m = shifted(m, ROUNDING * (m[0] + m[1] + m[2]))
    return determinant(m) >= 0 and minors(m) >= 0


@kernel
def adjugate(m: Upper) -> Upper:
    return (
        m[1] * m[2] - power(m[5]),
        m[0] * m[2] - power(m[4]),
        m[0] * m[1] - power(m[3]),
        m[4] * m[5].conjugate() - m[3] * m[2],
        m[3] * m[5] - m[4] * m[1],
        m[4] * m[3].conjugate() - m[5] * m[0],
    )


@kernel
def trace_of_product(a: Upper, b: Upper) -> float:
    crossed = a[3] * b[3].conjugate() + a[4] * b[4].conjugate() + a[5] * b[5].conjugate()
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * crossed.real


@kernel
def cubic_roots(total: float, pairs: float, product: float) -> tuple[float, float, float]:
    """Return three real numbers, largest first, from their symmetric functions (Viète's solution)."""
    mean = total / 3
    radius = math.sqrt(max(mean * mean - pairs / 3, 1e-200))
    cosine = (product - mean * pairs + 2 * mean**3) / (2 * radius**3)
    cos = math.cos(math.acos(min(max(cosine, -1.0), 1.0)) / 3)
    sin = math.sqrt(3 * max(1 - cos * cos, 0.0))
    return mean + 2 * radius * cos, mean - radius * (cos - sin), mean - radius * (cos + sin)


@kernel
def store_ground(
    out: Array, n: int, first: int, hh: float, vv: float, surface_hh: float, surface_vv: float
) -> None:
    """Fill the `GROUND` columns, from the ground's co-polar powers and the surface's part in them."""
    out[n, first], out[n, first + 1] = surface_hh, surface_vv
    out[n, first + 2], out[n, first + 3] = hh - surface_hh, vv - surface_vv
