"""The roughness spectrum w(x) = ∫ r exp(-r^p) J₀(xr) dr, for 1 ≤ p ≤ 2.

The spectrum of the n-th power of the correlation function, for length l, is lₙ² w(K lₙ)
with lₙ = l n^(-1/p). It is van Zyl and Kim 2010, 5.2-9, without the misprinted factor 2/π.
"""

import functools
import math

import numpy as np
import scipy

from polsoil._arrays import Array, Values, flatten_together
from polsoil._kernels import kernel, run_rows

_POWERS, _POINTS = 81, 1200
_LOG_X_MIN, _LOG_X_MAX = math.log(1e-2), math.log(2e3)


@functools.cache
def spectrum_table() -> Array:
    """Return w on a grid of p and log x."""
    step = (_LOG_X_MAX - _LOG_X_MIN) / (_POINTS - 1)
    stride, nodes = 4, 560
    # J₀ is the real part of H₀, which decays instead of oscillating once the path leaves the real axis.
    turn = np.exp(1j * np.pi / 6)
    r = np.exp(-19 + stride * step * np.arange(nodes)) * turn
    products = np.exp(_LOG_X_MIN - 19 + step * np.arange(_POINTS + stride * nodes)) * turn
    hankel = scipy.special.hankel1(0, products)[np.arange(_POINTS)[:, None] + stride * np.arange(nodes)]
    weights = r**2 * np.exp(-(r ** np.linspace(1, 2, _POWERS)[:, None])) * stride * step
    # Not a BLAS product, whose last digits depend on its thread count.
    return np.ascontiguousarray(np.maximum(np.einsum("pr,xr->px", weights, hankel).real, 0))


@kernel
def spectrum_at(x: float, power: float, table: Array) -> float:
    if power == 1:
        base = 1 + x * x
        return 1 / (base * math.sqrt(base))
    if power == 2:
        return 0.5 * math.exp(-x * x / 4)
    if not (1 < power < 2 and x >= 0):
        return math.nan
    log_x = math.log(max(x, 1e-2))
    tail = math.exp((2 + power) * (_LOG_X_MAX - log_x)) if log_x > _LOG_X_MAX else 1.0
    u = (power - 1) * (_POWERS - 1)
    v = (min(log_x, _LOG_X_MAX) - _LOG_X_MIN) / (_LOG_X_MAX - _LOG_X_MIN) * (_POINTS - 1)
    i, j = min(int(u), _POWERS - 2), min(int(v), _POINTS - 2)
    low: float = table[i, j] + (v - j) * (table[i, j + 1] - table[i, j])
    high: float = table[i + 1, j] + (v - j) * (table[i + 1, j + 1] - table[i + 1, j])
    return tail * (low + (u - i) * (high - low))


@kernel
def _spectra(x: Array, power: Array, out: Array, table: Array) -> None:
    for n in range(len(x)):
        out[n] = spectrum_at(x[n], power[n], table)


def table_for(power: Values) -> Array:
    """Return the table, or a stand-in when only the two closed forms are needed."""
    return np.zeros((2, 2)) if np.isin(power, (1, 2)).all() else spectrum_table()


def spectrum(x: Values, power: Values) -> Array:
    shape, rows = flatten_together(np.asarray(x, float), np.asarray(power, float))
    out = np.empty(shape)
    run_rows(_spectra, [*rows, out.reshape(-1)], table_for(power))
    return out
