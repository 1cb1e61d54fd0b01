"""Cross-talk and Faraday rotation, from the mean covariance of reflection-symmetric terrain.

van Zyl and Kim 2010, 4.2 and 4.5. Each estimate is a pair (R, T) with measured = R S T. The
book's first-order solutions are repeated on the corrected data until nothing is left to remove.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.polarimetry.distortion import EXPAND, faraday_matrix, on_four_channels, two_by_two

Pair: TypeAlias = tuple[Array, Array]

_ITERATIONS, _SETTLED = 300, 1e-7
_MOST_LEAK = 0.6  # beyond it the solution is heading for a turned frame, and not for the radar's


def undo(four: Array, receive: Array, transmit: Array) -> Array:
    inverse = np.linalg.inv(on_four_channels(receive, transmit))
    return np.asarray(inverse @ four @ inverse.conj().T)


def faraday_deg(four: Array) -> float:
    """Estimate the Faraday rotation, within ±45°, by Bickel and Bates 1965 (4.5-4).

    White noise does not bias it.
    """
    like, unlike = np.array([1, 0, 0, 1]), np.array([0, 1, -1, 0])
    return float(np.degrees(np.angle((like + 1j * unlike) @ four @ (like + 1j * unlike))) / 4)


def _iterate(four: Array, start: Pair, step: Callable[[Array], Pair]) -> Pair:
    receive, transmit = start
    for _ in range(_ITERATIONS):
        with np.errstate(all="ignore"):
            left, right = step(undo(four, receive, transmit))
        receive, transmit = receive @ left, right @ transmit
        leak = np.linalg.solve(start[0], receive)
        if not max(abs(leak[0, 1] / leak[1, 1]), abs(leak[1, 0] / leak[0, 0])) < _MOST_LEAK:
            break
        if abs(left - np.eye(2)).max() + abs(right - np.eye(2)).max() < _SETTLED:
            return receive, transmit
    raise PolsoilError(
        "The cross-talk cannot be estimated here: it needs open ground without a mean slope, since forest "
        "looks the same at every turn. Use a larger scene, or give --cross-talk none."
    )


def _quegan_step(t: Array) -> Pair:
    # 4.2-11: HV and VH regressed on HH and VV.
    copolar = np.ix_((0, 3), (0, 3))
    (hv_from_hh, hv_from_vv), (vh_from_hh, vh_from_vv) = t[np.ix_((1, 2), (0, 3))] @ np.linalg.pinv(
        t[copolar]
    )
    # 4.2-13: what is left in them is one signal, with the ratio α.
    half = np.sqrt(np.sqrt(t[2, 2].real / t[1, 1].real) * np.exp(1j * np.angle(t[2, 1])))
    # Half steps: HV's own leak into HH and VV, which 4.2-11 ignores, can make whole ones overshoot.
    left = two_by_two(1, hv_from_vv / 2, vh_from_hh / 2, half)
    return left, two_by_two(1, hv_from_hh / 2, vh_from_vv / 2, 1 / half)


def quegan(four: Array) -> Pair:
    """Estimate four cross-talks and the ratio of VH to HV (Quegan 1994).

    Faraday rotation is taken up with them.
    """
    signal = four - np.linalg.eigvalsh(four)[0] * np.eye(4)  # a reciprocal target fills only three dimensions
    turn = faraday_matrix(faraday_deg(signal))
    return _iterate(signal, (turn, turn), _quegan_step)


def _van_zyl_step(t: Array) -> Pair:
    t11, t22, t33, t21, t23, t31 = t[0, 0].real, t[1, 1].real, t[3, 3].real, t[1, 0], t[1, 3], t[3, 0]
    delta = t11 * t33 - abs(t31) ** 2 - 4 * t22**2
    p = t21 * t33 - t31 * t23 - 2 * t23.conjugate() * t22
    q = t11 * t23 - t31.conjugate() * t21 - 2 * t21.conjugate() * t22
    divisor = delta**2 - 16 * abs(t31) ** 2 * t22**2
    a = (delta * p + 4 * p.conjugate() * t31 * t22) / divisor  # 4.2-24
    b = (delta * q + 4 * q.conjugate() * t31.conjugate() * t22) / divisor  # 4.2-25
    return two_by_two(1, b, a, 1), two_by_two(1, a, b, 1)


def van_zyl(four: Array) -> Pair:
    """Estimate two cross-talks, for data whose HV and VH have been averaged (van Zyl 1990)."""
    symmetrise = EXPAND @ EXPAND.T
    return _iterate(symmetrise @ four @ symmetrise, (np.eye(2), np.eye(2)), _van_zyl_step)
