"""Signals that no field gives, against which the network's critic learns what fields look like.

This is noise-contrastive estimation (Gutmann and Hyvärinen 2010). Most strangers are corrupted
copies of simulated fields. The rest are open water, which lies too near smooth wet soil to be
fenced off by noise alone.
"""

from collections.abc import Mapping

import numpy as np

from polsoil._arrays import Array, from_db, wavenumber_per_m
from polsoil.polarimetry.matrices import covariance_of, outer
from polsoil.simulate import Ground
from polsoil.simulate.speckle import add_speckle
from polsoil.simulate.surfaces.x_bragg import x_bragg

_WATER_SHARE = 0.3


def _corrupted(rng: np.random.Generator, covariance: Array) -> Array:
    count = len(covariance)
    decibels = rng.normal(0, 12, (count, 1)) + rng.normal(0, 1, (count, 3)) * rng.uniform(0, 8, (count, 1))
    phase = rng.uniform(-np.pi, np.pi, (count, 3)) * (rng.random((count, 1)) < 0.5)
    matrices = covariance * outer(from_db(decibels / 2) * np.exp(1j * phase))
    # Buildings add one strong, coherent scatterer of any kind.
    vector = rng.standard_normal((count, 3, 2)).view(complex)[..., 0] * [1, 0.6, 1]
    power = np.nanmax(matrices.real[:, [0, 1, 2], [0, 1, 2]], axis=-1) * (rng.random(count) < 0.3)
    return np.asarray(matrices + power[:, None, None] * outer(vector))


def _water(rng: np.random.Generator, known: Mapping[str, Array]) -> Array:
    """Bragg scattering from ripples, tilted by longer waves, from a calm to a gale."""
    count, frequency = len(known["looks"]), known["frequency_ghz"]
    permittivity = 75 + 1j * rng.uniform(8, 70, count)  # fresh to salt
    length_cm = 300 / wavenumber_per_m(frequency)
    ripples = Ground(
        frequency, known["incidence_deg"], permittivity, 1.0, length_cm, 1.0, rng.uniform(2, 9, count)
    )
    channels = x_bragg(ripples)
    # At 40°, VV runs from below any noise floor to -10 dB in a gale, and falls steeply with angle.
    level = from_db(rng.uniform(-36, -9, count) - 0.4 * (known["incidence_deg"] - 40)) / channels.vv
    channels = channels.scaled(level)
    # Breaking waves add a part that is equal in HH and VV.
    breaking = channels.vv * rng.uniform(0, 0.5, count)
    clean = covariance_of(
        channels.hh + breaking, channels.hv, channels.vv + breaking, channels.hhvv + breaking
    )
    noise_db = np.where(
        np.isnan(known["noise_floor_db"]), rng.uniform(-50, -25, count), known["noise_floor_db"]
    )
    return add_speckle(clean + from_db(noise_db)[:, None, None] * np.eye(3), known["looks"], rng)


def strangers_like(rng: np.random.Generator, covariance: Array, known: Mapping[str, Array]) -> Array:
    """One stranger for each of these observations, seen in the same mode."""
    strangers, wet = _corrupted(rng, covariance), rng.random(len(covariance)) < _WATER_SHARE
    strangers[wet] = _water(rng, {name: values[wet] for name, values in known.items()})
    return np.where(np.isnan(covariance), np.nan, strangers).astype(np.complex64)
