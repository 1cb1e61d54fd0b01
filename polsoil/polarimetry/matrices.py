"""Algebra on stacks of 3×3 covariance matrices.

C3 is the covariance of (Shh, √2 Shv, Svv) in backscatter alignment, scaled so that C11 = σ⁰hh.
T3 is that of the Pauli vector (Shh + Svv, Shh − Svv, 2 Shv)/√2.
"""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values, as_matrices, flatten_together
from polsoil._kernels import kernel, run_rows

SQRT2 = float(np.sqrt(2.0))
PAULI = np.array([[1, 0, 1], [1, 0, -1], [0, SQRT2, 0]]) / SQRT2


class Channels(NamedTuple):
    """The terms that a reflection-symmetric target has, as linear σ⁰.

    Attributes:
        hh: <|Shh|²>.
        hv: <|Shv|²>, with no factor of two.
        vv: <|Svv|²>.
        hhvv: The complex <Shh Svv*>.
    """

    hh: Array
    hv: Array
    vv: Array
    hhvv: Array

    @property
    def span(self) -> Array:
        return np.asarray(self.hh + 2 * self.hv + self.vv)

    def scaled(self, factor: Values) -> "Channels":
        return Channels(*(term * factor for term in self))

    def times(self, gains: "Channels") -> "Channels":
        return Channels(*(term * gain for term, gain in zip(self, gains, strict=True)))

    def plus(self, other: "Channels") -> "Channels":
        return Channels(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def as_rows(covariance: Array) -> Array:
    """Return the matrices in the one layout for which the kernels are compiled."""
    return np.require(as_matrices(covariance).reshape(-1, 3, 3), requirements=["C", "W"])


def channels_of(covariance: Array) -> Channels:
    c = as_matrices(covariance)
    return Channels(c[..., 0, 0].real, c[..., 1, 1].real / 2, c[..., 2, 2].real, c[..., 0, 2])


def covariance_of(hh: Values, hv: Values, vv: Values, hhvv: Values) -> Array:
    """Build C3 for a reflection-symmetric target. The arguments broadcast.

    Args:
        hh: Linear σ⁰.
        hv: Linear σ⁰, with no factor of two.
        vv: Linear σ⁰.
        hhvv: The complex <Shh Svv*>.

    Returns:
        Complex matrices, shape (..., 3, 3).
    """
    shape = np.broadcast_shapes(np.shape(hh), np.shape(hv), np.shape(vv), np.shape(hhvv))
    c = np.zeros((*shape, 3, 3), np.complex128)
    c[..., 0, 0], c[..., 1, 1], c[..., 2, 2] = hh, 2 * np.asarray(hv), vv
    c[..., 0, 2], c[..., 2, 0] = hhvv, np.conj(hhvv)
    return c


def outer(vectors: Array) -> Array:
    """Return k kᴴ for vectors along the last axis."""
    return np.asarray(vectors[..., :, None] * vectors[..., None, :].conj())


def span_of(covariance: Array) -> Array:
    return channels_of(covariance).span


@kernel
def _congruence(transforms: Array, matrices: Array, out: Array) -> None:
    half = np.empty((3, 3), np.complex128)
    for n in range(len(matrices)):
        d, c = transforms[n], matrices[n]
        for i in range(3):
            for j in range(3):
                half[i, j] = d[i, 0] * c[0, j] + d[i, 1] * c[1, j] + d[i, 2] * c[2, j]
        for i in range(3):
            for j in range(i, 3):
                value = 0j
                for k in range(3):
                    value += half[i, k] * np.conj(d[j, k])
                out[n, i, j], out[n, j, i] = value, np.conj(value)
            out[n, i, i] = out[n, i, i].real


def congruence(transform: Array, covariance: Array) -> Array:
    """Return D C Dᴴ: the covariance after each scattering vector has been multiplied by D."""
    covariance = as_matrices(covariance)
    if transform.ndim == 2:  # one matrix product over the flattened elements
        operator = np.kron(transform, transform.conj()).T.astype(covariance.dtype)
        return np.asarray((covariance.reshape(-1, 9) @ operator).reshape(covariance.shape))
    shape, (d, c) = flatten_together(transform.astype(covariance.dtype), covariance)
    out = np.empty(shape, covariance.dtype)
    run_rows(_congruence, [d.reshape(-1, 3, 3), c.reshape(-1, 3, 3), out.reshape(-1, 3, 3)])
    return out


def c3_to_t3(covariance: Array) -> Array:
    """Change from the covariance to the coherency matrix.

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).

    Returns:
        T3 matrices, in the Pauli basis, of the same shape.
    """
    return congruence(PAULI, covariance)


def t3_to_c3(coherency: Array) -> Array:
    """Change from the coherency to the covariance matrix.

    Args:
        coherency: T3 matrices of linear σ⁰, shape (..., 3, 3).

    Returns:
        C3 matrices of the same shape.
    """
    return congruence(PAULI.T, coherency)


def rotation(angle_deg: Values) -> Array:
    """Return the operator on (Shh, √2 Shv, Svv) that turns a target about the line of sight (book A.25)."""
    twice = 2 * np.radians(np.asarray(angle_deg))
    cos, sin = np.cos(twice), SQRT2 * np.sin(twice)
    rows = [[1 + cos, -sin, 1 - cos], [sin, 2 * cos, -sin], [1 - cos, sin, 1 + cos]]
    return np.asarray(np.moveaxis(np.array(rows) / 2, (0, 1), (-2, -1)))


def rotate(covariance: Array, angle_deg: Values) -> Array:
    """Turn targets about the line of sight."""
    return congruence(rotation(angle_deg), covariance)


def orientation_deg(covariance: Array) -> Array:
    """Return the turn, within ±45°, whose removal leaves the least HV (Lee and Ainsworth 2011)."""
    t = c3_to_t3(covariance).real
    return np.asarray(np.degrees(np.arctan2(2 * t[..., 1, 2], t[..., 1, 1] - t[..., 2, 2])) / 4)


def compensate_orientation(covariance: Array) -> Array:
    """Undo the turn that an along-track slope gives each pixel.

    Args:
        covariance: C3 matrices of linear σ⁰, shape (..., 3, 3).

    Returns:
        Matrices of the same shape. One without its co- and cross-polar correlations is unchanged.
    """
    angle = orientation_deg(covariance)
    # Without the co- and cross-polar correlations there is no turn to be seen.
    return np.where(np.isnan(angle)[..., None, None], covariance, rotate(covariance, -angle))
