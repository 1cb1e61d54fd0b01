"""Gauss rules whose weight function is a particle's form factor.

A long stem scatters in a thin cone, which an ordinary grid of orientations misses. With the polar
axis along the change of wave vector, the form factor depends on the cosine u alone. A Gauss rule
made for it (Golub and Welsch 1969) needs few nodes at any length, and has positive weights, so
averaged matrices stay positive semidefinite.
"""

import functools

import numpy as np
import scipy

from polsoil._arrays import Array


@functools.cache
def half_legendre(count: int) -> tuple[Array, Array]:
    """Return nodes and weights on [0, 1] for functions that are even in u."""
    nodes, weights = scipy.special.roots_legendre(2 * count)
    return nodes[count:].copy(), weights[count:].copy()


def _fine_count(least: float) -> int:
    """Large rules are slow to compute, so they come in only four sizes to each doubling."""
    step = max(16, 2 ** (int(np.log2(least)) - 2))
    return step * int(least / step + 1)


def form_factor_rule(phase: Array, is_disc: bool, count: int) -> tuple[Array, Array]:
    """Return nodes u and weights, each (len(phase), count), for ∫₀¹ F(u)² g(u) du with g even.

    F is sin x / x with x = phase × u for a cylinder, and 2 J₁(x)/x with x = phase √(1 − u²) for a disc.
    """
    u, weights = half_legendre(_fine_count(phase.max(initial=0) + 2 * count))
    x = np.maximum(phase[:, None] * (np.sqrt(1 - u * u) if is_disc else u), 1e-9)
    measure = weights * ((2 * scipy.special.j1(x) if is_disc else np.sin(x)) / x) ** 2
    total = measure.sum(axis=1, keepdims=True)

    # The Stieltjes recurrence, in u², gives the Jacobi matrix.
    jacobi = np.zeros((len(phase), count, count))
    current, previous = np.sqrt(measure / total), np.zeros_like(measure)
    for n in range(count):
        following = u * u * current - previous
        jacobi[:, n, n] = np.einsum("ij,ij->i", following, current)
        following -= jacobi[:, n, n, None] * current
        if n + 1 < count:
            jacobi[:, n + 1, n] = np.sqrt(np.einsum("ij,ij->i", following, following))
            current, previous = following / jacobi[:, n + 1, n, None], jacobi[:, n + 1, n, None] * current
    squares, vectors = np.linalg.eigh(jacobi)
    return np.sqrt(np.clip(squares, 0, 1)), total * vectors[:, 0, :] ** 2
