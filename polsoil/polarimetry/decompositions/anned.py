"""The adaptive NNED (Arii 2009, 3.5; van Zyl and Kim 2010, 3.3-74 to 3.3-77).

Of all clouds of dipoles, the book takes the one that can explain the most power. In the Pauli basis, with
u the direction (-cos 2θ₀, sin 2θ₀) among the last two components and v at right angles to it, a cloud is

    [[1/2, t/2, 0], [t/2, (1 + q)/4, 0], [0, 0, (1 - q)/4]],   t = n/(n + 1),  q = t (2t - 1)/(2 - t).

So each orientation needs six numbers of the pixel, and each t then one cubic, which is cheap
enough to search on a grid and then on finer grids about its peaks.
"""

import math

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import choose
from polsoil._kernels import index_of_least, kernel
from polsoil.polarimetry.decompositions import kernels as k
from polsoil.polarimetry.decompositions.nned import NAMES, RIDGE, full_limit, split_rest
from polsoil.polarimetry.decompositions.volumes import randomness_of
from polsoil.polarimetry.matrices import SQRT2

MAX_TILT_POWER = 20.0
_MAX_T = MAX_TILT_POWER / (MAX_TILT_POWER + 1)
_ANGLES, _LANES, _ZOOMS, _PEAKS = 48, 32, 3, 3
_TIED = 1e-6  # of the span


@kernel
def _third_angle(s: float) -> float:
    """Return cos(2 acos(s) / 3) to 1e-6, without the calls that would keep a loop from being vectorised."""
    tail = 0.05147476 + s * (-0.02639975 + s * (0.01050175 + s * -0.00210349))
    return 0.50000019 + s * (0.57733190 + s * (-0.11080547 + s * tail))


@kernel
def _along(m: k.Upper, cos: float, sin: float) -> tuple[float, float, float]:
    """Return elements (1, u), (u, u) and (v, v) of the real part."""
    uu = cos * cos * m[1] + sin * sin * m[2] - 2 * cos * sin * m[5].real
    return sin * m[4].real - cos * m[3].real, uu, m[1] + m[2] - uu


@kernel
def _best_t(
    t: k.Upper, adj: k.Upper, det: float, turn: float, low: float, high: float, roots: Array
) -> tuple[float, float]:
    """Return the least λmax of T⁻¹ T_vol over a grid of t at one orientation, and that t."""
    cos, sin = math.cos(turn), math.sin(turn)
    w1u, wuu, wvv = _along(adj, cos, sin)
    t1u, tuu, tvv = _along(t, cos, sin)
    step, w11, t11, scale = (high - low) / (_LANES - 1), adj[0], t[0], 1 / det
    for lane in range(_LANES):
        x = low + step * lane
        uu = 0.25 + 0.25 * x * (2 * x - 1) / (2 - x)
        vv, corner = 0.5 - uu, uu / 2 - x * x / 4
        mean = (w11 / 2 + x * w1u + uu * wuu + vv * wvv) * scale / 3
        pairs = (vv * (t11 * uu - x * t1u + tuu / 2) + corner * tvv) * scale
        radius = math.sqrt(max(mean * mean - pairs / 3, 1e-100))
        cosine = (vv * corner * scale - mean * pairs + 2 * mean * mean * mean) / (
            2 * radius * radius * radius
        )
        roots[lane] = mean + 2 * radius * _third_angle(math.sqrt(min(max(0.5 + cosine / 2, 0.0), 1.0)))
    best = index_of_least(roots)
    return roots[best], low + step * best


@kernel
def _zoom(
    t: k.Upper, adj: k.Upper, det: float, turn: float, x: float, roots: Array
) -> tuple[float, float, float]:
    least, step, reach = math.inf, 2 * math.pi / _ANGLES, 0.25
    for _ in range(_ZOOMS):
        centre, low, high = turn, max(x - reach, 0.0), min(x + reach, _MAX_T)
        step, reach = step / 3, reach / 3
        for offset in range(-4, 5):
            root, at = _best_t(t, adj, det, centre + offset * step, low, high, roots)
            if root < least:
                least, turn, x = root, centre + offset * step, at
    return least, turn, x


@kernel
def _search(t: k.Upper, roots: Array, coarse: Array) -> tuple[float, float]:
    """Return (2θ₀, t) of the best cloud, for a positive definite coherency matrix."""
    adj, det = k.adjugate(t), k.determinant(t)
    for index in range(_ANGLES):
        # t = 0 is the same at every angle, and would hide which angles gain from a little more.
        root, at = _best_t(t, adj, det, 2 * math.pi * index / _ANGLES, 0.01, _MAX_T, roots)
        coarse[0, index], coarse[1, index] = root, at
    best, bar = (math.inf, 0.0, 0.0), 1.25 * coarse[0].min()
    for index in range(_ANGLES):
        dips = coarse[0, index] <= min(coarse[0, index - 1], coarse[0, (index + 1) % _ANGLES], bar)
        coarse[2, index] = coarse[0, index] if dips else math.inf
    for _ in range(_PEAKS):
        index = int(coarse[2].argmin())
        if coarse[2, index] < math.inf:
            coarse[2, index] = math.inf
            found = _zoom(t, adj, det, 2 * math.pi * index / _ANGLES, coarse[1, index], roots)
            best = found if found[0] < best[0] else best
    return best[1], best[2]


@kernel
def _cloud(turn: float, t: float) -> k.Upper:
    """Evaluate 3.3-74, with the C_β of Arii et al. 2019, equation 5."""
    q = t * (2 * t - 1) / (2 - t)
    beta_cos, beta_sin = t * math.cos(turn) / 2, t * SQRT2 * math.sin(turn) / 4
    gamma_cos, gamma_sin = q * math.cos(2 * turn) / 8, q * SQRT2 * math.sin(2 * turn) / 8
    diagonal = 3 / 8 - beta_cos + gamma_cos, 1 / 4 - 2 * gamma_cos, 3 / 8 + beta_cos + gamma_cos
    return (*diagonal, beta_sin - gamma_sin + 0j, 1 / 8 - gamma_cos + 0j, beta_sin + gamma_sin + 0j)


@kernel
def _least_cross_power(m: k.Upper) -> tuple[float, float]:
    """Return (2θ₀, t) by Arii 2009, 3.78.

    Many clouds may leave none, and the most random of them is taken.
    """
    least, best, tie = math.inf, (0.0, 0.0), _TIED * (m[0] + m[1] + m[2])
    for lane in range(_LANES):
        t = _MAX_T * lane / (_LANES - 1)
        for index in range(_ANGLES if lane else 1):
            turn = 2 * math.pi * index / _ANGLES
            cloud = _cloud(turn, t)
            left = m[1] - full_limit(m, cloud) * cloud[1]
            if left < least - tie:
                least, best = left, (turn, t)
        if least <= tie:
            break
    return best


@kernel
def _anned(c: Array, out: Array, flags: Array, by_cross_power: bool) -> None:
    roots, coarse = np.empty(_LANES), np.empty((3, _ANGLES))
    for n in range(len(c)):
        m = k.upper(c, n)
        if k.is_empty(m, out, flags, n):
            continue
        volume, turn, t = full_limit(m, _cloud(0.0, 0.0)), 0.0, 0.0
        if volume > 0 and by_cross_power:
            turn, t = _least_cross_power(m)
            volume = full_limit(m, _cloud(turn, t))
        elif volume > 0:
            found = _search(k.shifted(k.coherency(m), RIDGE * (m[0] + m[1] + m[2])), roots, coarse)
            adapted = full_limit(m, _cloud(*found))
            if adapted > volume:
                volume, turn, t = adapted, found[0], found[1]
        split_rest(out, flags, n, m, _cloud(turn, t), volume)
        out[n, 4] = t / (1 - t) if volume > 0 else np.nan
        out[n, 5] = math.degrees(turn / 2) % 180 if t > 0 else np.nan


def anned(covariance: Array, criterion: str = "book") -> k.Parts:
    """The `book`'s cloud leaves the least power in all, and the `thesis`'s the least cross-polar power."""
    by_cross_power = choose("criterion", criterion, {"book": False, "thesis": True})
    parts = k.run(_anned, covariance, (*NAMES, "tilt_power", "orientation", *k.GROUND), by_cross_power)
    parts.values["randomness"] = randomness_of(parts.values["tilt_power"])
    return parts
