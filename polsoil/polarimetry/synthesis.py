"""Polarisation synthesis, signatures, and the antennas that give the most power or contrast.

van Zyl and Kim 2010, 2.4 to 2.6. A polarisation is (orientation, ellipticity) in degrees, with
(0, 0) horizontal and (90, 0) vertical.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import scipy
import xarray as xr

from polsoil._arrays import Array, Values, as_matrices
from polsoil._errors import PolsoilError, choose
from polsoil.polarimetry.distortion import EXPAND
from polsoil.polarimetry.matrices import span_of

Polarisation: TypeAlias = tuple[float, float]

# The Stokes vector of a field p is (pᴴ σ p) for each of these.
_SIGMA = np.array([[[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


def _stokes(orientation_deg: Values, ellipticity_deg: Values) -> Array:
    psi, chi = np.broadcast_arrays(2 * np.radians(orientation_deg), 2 * np.radians(ellipticity_deg))
    return np.stack(
        [np.ones_like(psi), np.cos(psi) * np.cos(chi), np.sin(psi) * np.cos(chi), np.sin(chi)], -1
    )


def _polarisation(direction: Array) -> Polarisation:
    x, y, z = direction
    return round(float(np.degrees(np.arctan2(y, x))) / 2, 6) % 180, float(
        np.degrees(np.arctan2(z, np.hypot(x, y))) / 2
    )


def stokes_operator(covariance: Array) -> Array:
    """Change from the covariance matrix to the Stokes scattering operator.

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).

    Returns:
        The real M, shape (..., 4, 4), for which the received power is s_receive · M s_transmit.
    """
    four = EXPAND @ as_matrices(covariance) @ EXPAND.T
    products = four.reshape(*four.shape[:-2], 2, 2, 2, 2)
    return np.asarray(np.einsum("...abcd,iac,jbd->...ij", products, _SIGMA, _SIGMA).real / 4)


def synthesise(covariance: Array, transmit: Polarisation, receive: Polarisation | None = None) -> Array:
    """Compute what any pair of antennas would measure.

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).
        transmit: (orientation, ellipticity) in degrees.
        receive: The same; by default like `transmit`.

    Returns:
        Linear σ⁰ for each matrix.
    """
    return np.asarray(_stokes(*(receive or transmit)) @ stokes_operator(covariance) @ _stokes(*transmit))


def _one_operator(covariance: Array) -> Array:
    if np.shape(covariance) != (3, 3) or not np.isfinite(covariance).all():
        raise PolsoilError("Give one complete 3×3 matrix, such as an area's mean.")
    return stokes_operator(covariance)


def _partner_power(m: Array, stokes: Array, sign: int) -> Array:
    """Return the power with the receiver like the transmitter (+1), or orthogonal to it (-1)."""
    return np.asarray((stokes * [1, sign, sign, sign] * (stokes @ m)).sum(-1))


def signatures(covariance: Array, step_deg: float = 2.5) -> xr.Dataset:
    """Synthesise a target's polarisation signatures.

    Args:
        covariance: One C3 matrix, shape (3, 3).
        step_deg: The spacing in orientation and ellipticity.

    Returns:
        `copolar` and `crosspolar` linear σ⁰, over `orientation` and `ellipticity` in degrees.
    """
    axes = {"orientation": np.arange(0, 180.001, step_deg), "ellipticity": np.arange(-45, 45.001, step_deg)}
    m, stokes = _one_operator(covariance), _stokes(axes["orientation"][:, None], axes["ellipticity"])
    powers = {"copolar": _partner_power(m, stokes, 1), "crosspolar": _partner_power(m, stokes, -1)}
    return xr.Dataset(
        {name: (tuple(axes), values, {"units": "m2 m-2"}) for name, values in powers.items()},
        {name: (name, values, {"units": "degree"}) for name, values in axes.items()},
    )


class Optimum(NamedTuple):
    value: float
    transmit: Polarisation
    receive: Polarisation


def _best_transmit(merit: Callable[[Array], Array]) -> Array:
    """Return the Stokes vector of greatest merit: the best of a grid, polished."""
    grid = np.stack(np.meshgrid(np.arange(0, 180, 3.0), np.arange(-45, 46, 3.0)), -1).reshape(-1, 2)
    start = grid[np.argmax(merit(_stokes(*grid.T)))]
    options = {"xatol": 1e-6, "fatol": 1e-14, "initial_simplex": start + np.array([[0, 0], [2, 0], [0, 2]])}
    found = scipy.optimize.minimize(
        lambda angles: -merit(_stokes(*angles)), start, method="Nelder-Mead", options=options
    )
    return _stokes(*found.x)


def optimum_polarisation(
    covariance: Array, mode: Literal["any", "copolar", "crosspolar"] = "any", least: bool = False
) -> Optimum:
    """Find the antennas that receive the most power (van Zyl and Kim 2010, 2.5).

    Args:
        covariance: One C3 matrix, shape (3, 3).
        mode: Whether the receiver is free, like the transmitter, or orthogonal to it.
        least: Seek the least power instead.

    Returns:
        `value`, as linear σ⁰, and the `transmit` and `receive` polarisations, each as (orientation,
        ellipticity) in degrees.
    """
    m, goal = _one_operator(covariance), -1 if least else 1
    sign = choose("mode", mode, {"any": 0, "copolar": 1, "crosspolar": -1})

    def power(stokes: Array) -> Array:
        wave = stokes @ m
        # A free receiver is matched to the polarised part of the scattered wave, or set against it.
        return (
            _partner_power(m, stokes, sign)
            if sign
            else wave[..., 0] + goal * np.linalg.norm(wave[..., 1:], axis=-1)
        )

    best = _best_transmit(lambda stokes: goal * power(stokes) / m[0, 0])
    receive = sign * best[1:] if sign else goal * (best @ m)[1:]
    return Optimum(float(power(best)), _polarisation(best[1:]), _polarisation(receive))


def optimum_contrast(target: Array, background: Array) -> Optimum:
    """Return the antennas for which the target's power over the background's is greatest (2.6).

    Any vector in C3's space is the symmetric product of two antennas, so this is a generalised
    eigenproblem (Swartz et al. 1988), and the antennas are the roots of its vector.

    Args:
        target: One C3 matrix.
        background: Another.

    Returns:
        `value`, the ratio of the powers, and the `transmit` and `receive` polarisations, each as
        (orientation, ellipticity) in degrees.
    """
    _one_operator(target), _one_operator(background)
    if np.linalg.eigvalsh(background)[0] <= 1e-12 * span_of(background):
        raise PolsoilError(
            "Some antennas see no background at all, so the contrast has no bound: average more pixels."
        )
    values, vectors = scipy.linalg.eigh(target, background)
    hh, hv, vh, vv = EXPAND @ vectors[:, -1].conj()
    # The product of antennas (a, b) and (c, d) vanishes along (b, -a) and (d, -c).
    root = np.sqrt(hv * vh - hh * vv + 0j)
    q = max(hv + root, hv - root, key=abs)
    antennas = [np.array([hh, q]), np.array([q, vv])] if abs(q) > 1e-9 else [np.array([hh, vv])] * 2
    transmit, receive = (
        _polarisation(np.einsum("a,iab,b->i", p.conj(), _SIGMA[1:], p).real) for p in antennas
    )
    return Optimum(float(values[-1]), transmit, receive)
