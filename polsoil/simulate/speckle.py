"""Speckle: the complex Wishart distribution, for any number of looks from one up."""

import math

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._kernels import kernel, run_rows
from polsoil.polarimetry.matrices import as_rows


@kernel
def _colour(covariance: Array, factors: Array, out: Array) -> None:
    """Compute (L A)(L A)ᴴ, with L the Cholesky factor of a matrix that may be singular."""
    low, mixed = np.zeros((3, 3), np.complex128), np.empty((3, 3), np.complex128)
    for n in range(len(covariance)):
        c, a = covariance[n], factors[n]
        for j in range(3):
            pivot = float(c[j, j].real)
            for k in range(j):
                pivot -= low[j, k].real ** 2 + low[j, k].imag ** 2
            low[j, j] = 0.0 if pivot <= 1e-7 * c[j, j].real else math.sqrt(pivot)
            for i in range(j + 1, 3):
                rest = c[i, j] - (low[i, 0] * np.conj(low[j, 0]) if j else 0)
                low[i, j] = rest / low[j, j].real if low[j, j] != 0 else 0
        for i in range(3):
            for j in range(3):
                mixed[i, j] = low[i, 0] * a[0, j] + low[i, 1] * a[1, j] + low[i, 2] * a[2, j]
        for i in range(3):
            for j in range(i, 3):
                value = 0j
                for k in range(3):
                    value += mixed[i, k] * np.conj(mixed[j, k])
                out[n, i, j], out[n, j, i] = value, np.conj(value)
            out[n, i, i] = out[n, i, i].real


def _circular(rng: np.random.Generator, *size: int) -> Array:
    return np.asarray(rng.standard_normal((*size, 2)).view(complex)[..., 0] / np.sqrt(2))


def add_speckle(covariance: Array, looks: Values, rng: np.random.Generator) -> Array:
    """Draw sample covariance matrices with this mean and this equivalent number of looks."""
    rows = as_rows(covariance)
    looks = np.broadcast_to(looks, covariance.shape[:-2]).ravel()
    # Bartlett's decomposition (Goodman 1963) costs the same for any number of looks.
    factors = np.zeros((len(rows), 3, 3), complex)
    factors[:, [1, 2, 2], [0, 0, 1]] = _circular(rng, len(rows), 3)
    factors[:, [0, 1, 2], [0, 1, 2]] = np.sqrt(rng.gamma(np.maximum(looks[:, None] - np.arange(3), 0)))
    factors /= np.sqrt(looks)[:, None, None]
    # Between one and two looks there is no Wishart law: two unequal looks give the same variance.
    few = looks < 2
    gap = np.sqrt(2 / looks[few] - 1)
    weights = np.stack([1 + gap, 1 - gap, 0 * gap], axis=-1) / 2
    factors[few] = _circular(rng, len(gap), 3, 3) * np.sqrt(weights)[:, None, :]
    out = np.empty_like(rows)
    run_rows(_colour, [rows, factors, out])
    return out.reshape(covariance.shape)
