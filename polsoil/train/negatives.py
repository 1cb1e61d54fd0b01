"""Signals that no field gives, against which the network learns what fields look like.

For the critic this is noise-contrastive estimation (Gutmann and Hyvärinen 2010). Most of its negatives are
corrupted copies of simulated fields. The rest are open water, which lies too near smooth wet soil to be
fenced off by noise alone. In a series, water also gives itself away by changing with the wind.
"""

from collections.abc import Mapping

import numpy as np

from polsoil._arrays import Array, from_db, wavenumber_per_m
from polsoil.polarimetry.matrices import covariance_of, outer
from polsoil.simulate import Ground
from polsoil.simulate.speckle import add_speckle
from polsoil.simulate.surfaces.x_bragg import x_bragg

_WATER_SHARE = 0.3

# Corruptions, wide enough to reach well past the simulated cloud on every side.
_GAIN_SPREAD_DB = 12
_CHANNEL_SPREAD_DB = (0, 8)
_TURNED_SHARE = 0.5  # whose channels get random phases
_BUILDING_SHARE = 0.3
_BUILDING_AMPLITUDES = (1, 0.6, 1)  # of HH, HV and VV

# Water. At 40°, its VV runs from below any noise floor in a calm to -9 dB in a gale.
_VV_AT_40_DEG_DB = (-36, -9)
_VV_FALL_DB_PER_DEG = 0.4
_PERMITTIVITY = 75
_LOSS = (8, 70)  # fresh to salt
_RIPPLE_KL = 3.0
_WAVE_SLOPE_DEG = (2, 9)
_BREAKING_SHARE = (0, 0.5)  # of VV, which breaking waves add to both HH and VV
_WIND_SPREAD_DB = (2, 5)  # between dates
_UNSTATED_NOISE_DB = (-50, -23)


def _corrupted(rng: np.random.Generator, covariance: Array) -> Array:
    count = len(covariance)
    gain_db = rng.normal(0, _GAIN_SPREAD_DB, (count, 1))
    channel_db = rng.standard_normal((count, 3)) * rng.uniform(*_CHANNEL_SPREAD_DB, (count, 1))
    phase = rng.uniform(-np.pi, np.pi, (count, 3)) * (rng.random((count, 1)) < _TURNED_SHARE)
    matrices = covariance * outer(from_db((gain_db + channel_db) / 2) * np.exp(1j * phase))
    # A building adds one strong, coherent scatterer of any kind.
    scatterer = rng.standard_normal((count, 3, 2)).view(complex)[..., 0] * _BUILDING_AMPLITUDES
    strongest = np.nanmax(np.diagonal(matrices, axis1=1, axis2=2).real, axis=-1)
    power = strongest * (rng.random(count) < _BUILDING_SHARE)
    return np.asarray(matrices + power[:, None, None] * outer(scatterer))


def open_water(rng: np.random.Generator, covariance: Array, known: Mapping[str, Array]) -> Array:
    """Simulate water, seen as these observations were. Arrays are (place, date).

    Bragg scattering from ripples, tilted by longer waves.
    """
    per_place = (len(covariance), 1)
    incidence_deg, frequency_ghz = known["incidence_deg"], known["frequency_ghz"]
    ripples = Ground(
        frequency_ghz=frequency_ghz,
        incidence_deg=incidence_deg,
        permittivity=_PERMITTIVITY + 1j * rng.uniform(*_LOSS, per_place),
        rms_height_cm=1.0,  # only the ratios of the channels are kept
        corr_length_cm=100 * _RIPPLE_KL / wavenumber_per_m(frequency_ghz),
        slope_std_deg=rng.uniform(*_WAVE_SLOPE_DEG, per_place),
    )
    channels = x_bragg(ripples)
    wind_db = rng.uniform(*_WIND_SPREAD_DB, per_place) * rng.standard_normal(incidence_deg.shape)
    vv_at_40_db = np.minimum(rng.uniform(*_VV_AT_40_DEG_DB, per_place) + wind_db, _VV_AT_40_DEG_DB[1])
    hh, hv, vv, hhvv = channels.scaled(
        from_db(vv_at_40_db - _VV_FALL_DB_PER_DEG * (incidence_deg - 40)) / channels.vv
    )
    breaking = vv * rng.uniform(*_BREAKING_SHARE, per_place)
    clean = covariance_of(hh + breaking, hv, vv + breaking, hhvv + breaking)

    stated_db = known["noise_floor_db"]
    noise = from_db(np.where(np.isnan(stated_db), rng.uniform(*_UNSTATED_NOISE_DB, per_place), stated_db))
    speckled = add_speckle(clean + noise[..., None, None] * np.eye(3), known["looks"], rng)
    return np.where(np.isnan(covariance), np.nan, speckled)


def negatives_like(rng: np.random.Generator, covariance: Array, known: Mapping[str, Array]) -> Array:
    """Make a negative for each of these observations, seen in the same mode."""
    negatives = _corrupted(rng, covariance)
    is_water = rng.random(len(covariance)) < _WATER_SHARE
    on_one_date = {name: values[is_water, None] for name, values in known.items()}
    negatives[is_water] = open_water(rng, covariance[is_water, None], on_one_date)[:, 0]
    return np.where(np.isnan(covariance), np.nan, negatives).astype(np.complex64)
