"""Bessel functions of all integer orders at once. SciPy's cannot be called from a cached kernel."""

import math

from polsoil._arrays import Array
from polsoil._kernels import kernel

_EULER = 0.5772156649015329


@kernel
def start_order(size: float, orders: int) -> int:
    """Return an even order at which Jₙ is negligible, for an argument of this magnitude."""
    return 2 * (int(max(orders + 2, size + 5 * size ** (1 / 3) + 5)) // 2 + 1)


@kernel
def bessel_j(x: complex, top: int, out: Array) -> None:
    """Compute J₀ to J_top by Miller's downward recurrence (Abramowitz and Stegun 9.1.27 and 9.1.46)."""
    two_over_x = 2 / x
    out[top + 1], out[top] = 0, 1e-100
    total = 0 * x
    for n in range(top, 0, -1):
        out[n - 1] = n * two_over_x * out[n] - out[n + 1]
        if n % 2 == 0:
            total += 2 * out[n]
        if abs(out[n - 1].real) + abs(out[n - 1].imag) > 1e100:
            out[n - 1 : top + 1] *= 1e-200
            total *= 1e-200
    scale = 1 / (total + out[0])
    for n in range(top + 1):
        out[n] *= scale


@kernel
def hankel(x: float, j: Array, top: int, orders: int, out: Array) -> None:
    """Compute H⁽¹⁾₀ to H⁽¹⁾_orders from the J of `bessel_j`, by Neumann's series (Abramowitz and Stegun
    9.1.88).
    """
    log = math.log(x / 2) + _EULER
    y0, y1, sign = log * j[0], log * j[1] - j[0] / x, -1
    for k in range(1, top // 2 + 1):
        y0 -= 2 * sign * j[2 * k] / k
        y1 += sign * (j[2 * k - 1] - j[2 * k + 1]) / k
        sign = -sign
    y0, y1 = y0 * 2 / math.pi, y1 * 2 / math.pi
    for n in range(orders + 1):
        out[n] = complex(j[n], y0)
        y0, y1 = y1, 2 * (n + 1) / x * y1 - y0
