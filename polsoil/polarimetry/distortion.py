"""The radar's own effect on a scattering matrix: M = R S T (van Zyl and Kim 2010, 4.1)."""

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.polarimetry.matrices import SQRT2

# From (Shh, √2 Shv, Svv) to (Shh, Shv, Svh, Svv). Its transpose averages HV and VH.
EXPAND = np.array([[1, 0, 0], [0, 1 / SQRT2, 0], [0, 1 / SQRT2, 0], [0, 0, 1]])


def two_by_two(a: Values, b: Values, c: Values, d: Values) -> Array:
    entries = np.stack(np.broadcast_arrays(a, b, c, d), axis=-1)
    return entries.reshape(*entries.shape[:-1], 2, 2)


def faraday_matrix(angle_deg: Values) -> Array:
    """Return the ionosphere's one-way turn, which multiplies S on both sides (van Zyl and Kim 2010, 4.5)."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return two_by_two(cos, sin, -sin, cos)


def on_four_channels(receive: Array, transmit: Array) -> Array:
    """Return the 4×4 operator on (Shh, Shv, Svh, Svv) that S → R S T amounts to."""
    operator = receive[..., :, None, :, None] * np.swapaxes(transmit, -1, -2)[..., None, :, None, :]
    return np.asarray(operator.reshape(*operator.shape[:-4], 4, 4))
