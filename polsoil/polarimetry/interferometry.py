"""Polarimetric interferometry of a co-registered pair (van Zyl and Kim 2010, 3.5).

The phase is that of first × conj(second). It is kz times the height of the phase centre.
"""

from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array, Values, divide, wavenumber_per_m
from polsoil._errors import PolsoilError
from polsoil.polarimetry.filters import check_window
from polsoil.polarimetry.matrices import SQRT2
from polsoil.polarimetry.synthesis import Polarisation

_LEAST_EIGENVALUE = 1e-9  # of the largest, below which a mechanism counts as absent


class Pair(NamedTuple):
    """The averaged matrices of an interferometric pair, each of shape (..., 3, 3).

    Attributes:
        first: C11, the first pass's covariance of (Shh, √2 Shv, Svv).
        second: C22, the second's.
        cross: C12, the mean of the first's vector times the conjugate of the second's.
    """

    first: Array
    second: Array
    cross: Array


def average_pair(first: Array, second: Array, window: int = 7) -> Pair:
    """Average two single-look images over a sliding window.

    Args:
        first: Complex vectors (Shh, √2 Shv, Svv), shape (y, x, 3). NaN is no data, and does not spread.
        second: The same of the other pass, co-registered, and with any flat-earth phase removed.
        window: The side in pixels; odd.

    Returns:
        The pair's matrices at each pixel.
    """
    check_window(window, 3)
    if first.shape != second.shape or first.ndim != 3:
        raise PolsoilError(f"Give two images of one shape (y, x, 3), not {first.shape} and {second.shape}.")
    is_seen = np.isfinite(first + second).all(axis=-1)
    first, second = (np.where(is_seen[..., None], vectors, 0).astype(complex) for vectors in (first, second))

    def window_sum(values: Array) -> Array:
        for axis in (0, 1):  # not a running sum, which a bright pixel would leave its rounding in
            values = scipy.ndimage.correlate1d(values, np.ones(window), axis, mode="constant")
        return values

    count = np.where(is_seen, window_sum(is_seen.astype(float)), 0)[..., None, None]
    products = ((first, first), (second, second), (first, second))
    return Pair(*(divide(window_sum(a[..., :, None] * b[..., None, :].conj()), count) for a, b in products))


def antenna_vector(transmit: Polarisation, receive: Polarisation | None = None) -> Array:
    """Give the weights that a pair of antennas puts on (Shh, √2 Shv, Svv).

    Args:
        transmit: (orientation, ellipticity) in degrees: (0, 0) is H, and (90, 0) is V.
        receive: The same; by default like `transmit`.

    Returns:
        Three complex weights. The voltage is their sum with a pixel's vector.
    """

    def field(polarisation: Polarisation) -> tuple[complex, complex]:
        psi, chi = np.radians(polarisation)
        return (
            np.cos(psi) * np.cos(chi) - 1j * np.sin(psi) * np.sin(chi),
            np.sin(psi) * np.cos(chi) + 1j * np.cos(psi) * np.sin(chi),
        )

    (sent_h, sent_v), (received_h, received_v) = field(transmit), field(receive or transmit)
    return np.array(
        [sent_h * received_h, (sent_h * received_v + sent_v * received_h) / SQRT2, sent_v * received_v]
    )


def _form(left: Array, matrices: Array, right: Array) -> Array:
    return np.asarray(np.einsum("...i,...ij,...j->...", left, matrices, np.conj(right)))


def interferometric_coherence(pair: Pair, first: Array, second: Array | None = None) -> Array:
    """Compute a pair's complex coherence in any polarisation (3.5-10).

    Args:
        pair: From `average_pair`.
        first: Weights on (Shh, √2 Shv, Svv) for the first pass: from `antenna_vector`, or such as [1, 0, -1].
        second: Those for the second; by default the same.

    Returns:
        The coherence at each pixel. Its angle is the interferometric phase.
    """
    second = first if second is None else second
    powers = _form(first, pair.first, first).real * _form(second, pair.second, second).real
    return divide(_form(first, pair.cross, second), np.sqrt(np.maximum(powers, 0)))


def _inverse_root(matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    is_present = values > _LEAST_EIGENVALUE * values[..., -1:]
    scales = np.where(is_present, 1 / np.sqrt(np.where(is_present, values, 1)), 0)
    return np.asarray((vectors * scales[..., None, :]) @ vectors.conj().swapaxes(-1, -2))


def optimum_coherence(pair: Pair) -> Array:
    """Find the highest coherence that any two polarisations give (Cloude and Papathanassiou 1998).

    Args:
        pair: From `average_pair`. With few looks the result is too high.

    Returns:
        The complex coherences of the three optimal mechanisms along a last axis, the highest first.
    """
    is_seen = np.asarray(np.isfinite(sum(pair)).all(axis=(-2, -1)))
    first, second, cross = (np.where(is_seen[..., None, None], matrices, 0) for matrices in pair)
    whiten_first, whiten_second = _inverse_root(first), _inverse_root(second)
    left, magnitudes, right = np.linalg.svd(whiten_first @ cross @ whiten_second)
    of_first, of_second = whiten_first @ left, whiten_second @ right.conj().swapaxes(-1, -2)
    # Each vector may be turned by any phase. Putting the two in step leaves only the interferometric one.
    phase = np.angle(np.sum(of_first * of_second.conj(), axis=-2))
    return np.where(is_seen[..., None], magnitudes * np.exp(1j * phase), np.nan)


def vertical_wavenumber(
    baseline_m: Values,
    range_m: Values,
    incidence_deg: Values,
    frequency_ghz: Values,
    repeat_pass: bool = True,
) -> Array:
    """Give kz, the interferometric phase for each metre of height (the slope of 3.5-6).

    Args:
        baseline_m: The part of the baseline that is perpendicular to the line of sight, with its sign.
        range_m: The slant range.
        incidence_deg: From the vertical.
        frequency_ghz: Of the radar.
        repeat_pass: Each antenna hears its own pulse. False is for one transmitter and two receivers.

    Returns:
        Radians per metre.
    """
    paths = 2 if repeat_pass else 1
    sine = np.sin(np.radians(incidence_deg))
    return np.asarray(paths * wavenumber_per_m(frequency_ghz) * baseline_m / (range_m * sine))


def phase_centre_height(coherence: Array, kz: Values, reference: Array | complex = 1) -> Array:
    """Turn a coherence's phase into a height. Nothing is unwrapped, so it lies within ±π/kz.

    Args:
        coherence: Complex, from `interferometric_coherence` or `optimum_coherence`.
        kz: Radians per metre, as from `vertical_wavenumber`.
        reference: The coherence whose phase centre counts as zero; by default the surface of zero phase.

    Returns:
        Metres above the reference.
    """
    return divide(np.angle(coherence * np.conj(reference)), kz)
