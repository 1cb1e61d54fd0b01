"""Covariance matrices of clouds of particles, with unit span."""

import numpy as np

from polsoil._arrays import Array, Values, as_matrices
from polsoil._errors import PolsoilError, choose
from polsoil.polarimetry.matrices import SQRT2, c3_to_t3, outer, rotate, span_of, t3_to_c3

VERTICAL_DIPOLE = np.array([[0.0, 0.0], [0.0, 1.0]])


def harmonics(tilt_power: Values) -> tuple[Array, Array]:
    """Return <cos 2θ> and <cos 4θ> for a density ∝ cos²ⁿθ: p/2 and q of Arii 2009, 3.64."""
    n = np.asarray(tilt_power, float)
    return n / (n + 1), n * (n - 1) / ((n + 1) * (n + 2))


def randomness_of(tilt_power: Values) -> Array:
    """Return the standard deviation of the orientation, in radians: 0.91 if uniform (Arii
    2009, table 3.1).
    """
    # The variance is half the trigamma function of n + 1, taken here by recurrence and Stirling's series.
    x = np.asarray(tilt_power, float) + 1
    y = 1 / (x + 3)
    trigamma = x**-2 + (x + 1) ** -2 + (x + 2) ** -2 + y + y**2 / 2 + y**3 / 6 - y**5 / 30
    return np.asarray(np.sqrt(trigamma / 2))


def volume_covariance(
    tilt_power: Values = 0.0, orientation_deg: Values = 0.0, scatterer: Array | None = None
) -> Array:
    """Average a particle over turns θ about the line of sight, of density ∝ cos²ⁿ(θ − θ₀).

    Args:
        tilt_power: n; 0 is a uniform cloud.
        orientation_deg: θ₀.
        scatterer: Any 2×2 scattering matrix (Arii 2009, 3.71). By default a vertical dipole (van Zyl and Kim
            2010, 3.3-74).

    Returns:
        C3 matrices with a span of 1.
    """
    s = np.asarray(VERTICAL_DIPOLE if scatterer is None else scatterer, complex)
    vector = np.stack([s[..., 0, 0], (s[..., 0, 1] + s[..., 1, 0]) / SQRT2, s[..., 1, 1]], -1)
    first, second = harmonics(tilt_power)
    t = c3_to_t3(outer(vector)) * np.ones_like(first)[..., None, None]
    # In the Pauli basis a turn by θ turns the last two components by 2θ.
    t[..., 0, 1:] *= first[..., None]
    t[..., 1:, 0] *= first[..., None]
    mean, half_gap = (t[..., 1, 1] + t[..., 2, 2]) / 2, second * (t[..., 1, 1] - t[..., 2, 2]) / 2
    t[..., 1, 1], t[..., 2, 2] = mean + half_gap, mean - half_gap
    t[..., 1, 2] = second * t[..., 1, 2].real + 1j * t[..., 1, 2].imag
    t[..., 2, 1] = t[..., 1, 2].conj()
    cloud = rotate(t3_to_c3(t), -np.asarray(orientation_deg))
    return np.asarray(cloud / span_of(cloud)[..., None, None])


_NAMED = {"uniform": (0.0, 0.0), "vertical": (1.0, 0.0), "horizontal": (1.0, 90.0)}


def volume_model(volume: str | Array) -> Array:
    """Return a 3×3 matrix as given, or `uniform`, or a cosine-squared cloud: `vertical` or `horizontal`."""
    if isinstance(volume, str):
        return volume_covariance(*choose("volume model", volume, _NAMED))
    matrix = as_matrices(np.asarray(volume, complex))
    valid = matrix.ndim == 2 and np.isfinite(matrix).all() and np.allclose(matrix, matrix.conj().T)
    if not (valid and np.linalg.eigvalsh(matrix)[0] > -1e-9 * span_of(matrix) and span_of(matrix) > 0):
        raise PolsoilError("A volume model is one Hermitian 3×3 matrix with no negative eigenvalue.")
    return np.asarray(matrix / span_of(matrix))
