"""The direct inversion of a cloud of any one scatterer (Arii 2009, 3.4 and appendix C).

In the basis (k₁, k₊, k₋), with k± = (k₂ ± i k₃)/√2 from the Pauli vector, a turn only changes phases.
Averaging over turns keeps the three powers, scales <k₁ k±*> by t = n/(n + 1), and <k₊ k₋*> by
q = t (2t - 1)/(2 - t). So the powers and phases give the scatterer, and the coherences give t.
"""

import numpy as np

from polsoil._arrays import Array, divide
from polsoil.observations.flags import Flag
from polsoil.polarimetry.decompositions.kernels import Parts
from polsoil.polarimetry.decompositions.pauli import pauli
from polsoil.polarimetry.decompositions.volumes import randomness_of, volume_covariance
from polsoil.polarimetry.matrices import SQRT2, as_rows, c3_to_t3, congruence, span_of

_CIRCULAR = np.array([[SQRT2, 0, 0], [0, 1, 1j], [0, 1, -1j]]) / SQRT2
_MAX_T = 0.999


def _fit(c: Array) -> tuple[Array, Array]:
    """Return the Pauli vector at the mean orientation, and t."""
    m = congruence(_CIRCULAR, c3_to_t3(c))
    size = np.sqrt(np.maximum(m.real[:, [0, 1, 2], [0, 1, 2]], 0))
    weights = size[:, :1] * size[:, 1:]
    t_by_first = divide((abs(m[:, 0, 1:]) * weights).sum(-1), (weights**2).sum(-1), 0)
    q = np.minimum(divide(abs(m[:, 1, 2]), size[:, 1] * size[:, 2], 0), 1)
    t_by_second = (1 - q + np.sqrt((1 - q) ** 2 + 16 * q)) / 4
    # A dihedral has no k₁, and then only <k₊ k₋*> is left to tell.
    odd = size[:, 0] ** 2 > 1e-3 * span_of(c)
    phases = np.where(odd[:, None], -np.angle(m[:, 0, 1:]), np.angle(m[:, 1, 2:]) * [0.5, -0.5])
    circular = np.column_stack([size[:, 0], size[:, 1:] * np.exp(1j * phases)])
    return circular @ _CIRCULAR.conj(), np.minimum(np.where(odd, t_by_first, t_by_second), _MAX_T)


def general_scatterer(covariance: Array) -> Parts:
    """The scatterer is given upright: with the least HV, and then with VV no weaker than HH."""
    flags = pauli(covariance).flags & Flag.NO_DATA
    c = np.where(flags[:, None, None], np.eye(3), np.nan_to_num(as_rows(covariance))).astype(complex)
    vector, t = _fit(c)
    odd, even, cross = vector.T
    turn = np.arctan2(-2 * (even * cross.conj()).real, abs(even) ** 2 - abs(cross) ** 2) / 2
    turn += np.pi * ((odd.conj() * (even * np.cos(turn) - cross * np.sin(turn))).real > 0)
    even, cross = even * np.cos(turn) - cross * np.sin(turn), even * np.sin(turn) + cross * np.cos(turn)
    hh, hv, vv = (odd + even) / SQRT2, cross / SQRT2, (odd - even) / SQRT2
    tilt_power, orientation = t / (1 - t), np.degrees(turn / 2) % 180
    model = volume_covariance(tilt_power, orientation, np.stack([hh, hv, hv, vv], -1).reshape(-1, 2, 2))
    values = {
        "scatterer_hh": abs(hh) ** 2,
        "scatterer_hv": abs(hv) ** 2,
        "scatterer_vv": abs(vv) ** 2,
        "scatterer_phase": np.degrees(np.angle(hh * vv.conj())),
        "tilt_power": tilt_power,
        "orientation": orientation,
        "randomness": randomness_of(tilt_power),
        "misfit": np.linalg.norm(c / span_of(c)[:, None, None] - model, axis=(1, 2)),
    }
    return Parts({name: np.where(flags, np.nan, array) for name, array in values.items()}, flags)
