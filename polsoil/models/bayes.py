"""The posterior under the Wishart likelihood, summed over simulated cases.

Given enough cases, no method can do better on one date of the same prior. It uses the five
reflection-symmetric observables. Without the phase, the powers are taken as independent, which
wastes a little of what HH and VV share.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from polsoil._arrays import Array, from_db
from polsoil.models.protocol import make_estimates, no_data
from polsoil.polarimetry.flags import Flag, flag_where
from polsoil.polarimetry.matrices import Channels, channels_of
from polsoil.polarimetry.observations import known, matrices_of, per_sample, required
from polsoil.simulate import Prior, Sensor, draw_samples, load_prior, load_sensor
from polsoil.simulate.ranges import draw
from polsoil.simulate.sensor import measure

_LABELS = ("soil_moisture", "permittivity", "rms_height", "vegetation_water")
_BINS = 200  # of equal prior mass in moisture, for the quantiles
_ANGLE_STEP_DEG = 2.0
_CASES_PER_CANOPY = 100
_BATCH_WEIGHTS = 4_000_000
_FEW = 20


def _coefficients(mean: Channels, pattern: Array) -> Array:
    """Rows whose product with (HH, HV, VV, Re HHVV, Im HHVV, 1) is -ln|Σ| - tr(Σ⁻¹C)."""
    hh, hv, vv, hhvv = mean
    hhvv = hhvv * pattern[3]
    determinant = np.maximum(hh * vv - abs(hhvv) ** 2, 1e-7 * hh * vv)
    slopes = [
        vv / determinant,
        1 / hv,
        hh / determinant,
        -2 * hhvv.real / determinant,
        -2 * hhvv.imag / determinant,
    ]
    logs = np.log(determinant / (hh * vv)) + sum(
        np.log(power) * has for power, has in zip(mean[:3], pattern, strict=False)
    )
    return -np.array([*slopes, logs], np.float32)


class Bayes:
    """`prior` and `sensor` are presets' names, or their settings. Angles are rounded to 2°.

    More than `max_looks` would leave too few of the cases near an observation.
    """

    def __init__(
        self,
        prior: Any = "fields",
        sensor: Any = "l-band",
        cases: int = 300_000,
        max_looks: float = 256,
        seed: int = 0,
    ) -> None:
        world = load_prior(prior) if isinstance(prior, str) else Prior.parse(prior, "prior")
        self._prior = world.replace(season=world.season.replace(fields=1, dates=1))
        self._sensor = load_sensor(sensor) if isinstance(sensor, str) else Sensor.parse(sensor, "sensor")
        self._count, self._max_looks, self._seed = -(-int(cases) // _BINS) * _BINS, max_looks, seed

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        hh, hv, vv, hhvv = channels_of(matrices_of(observations).reshape(-1, 3, 3))
        has = np.column_stack([hh > 0, hv > 0, vv > 0, np.isfinite(hhvv) & (hh > 0) & (vv > 0)])
        sign, noise, looks = (
            per_sample(observations, known(observations, n))
            for n in ("phase_sign", "noise_floor_db", "looks")
        )
        frequency, incidence = (
            per_sample(observations, required(observations, n)) for n in ("frequency_ghz", "incidence_deg")
        )
        data = np.column_stack(
            [hh, hv, vv, hhvv.real, hhvv.imag * np.nan_to_num(sign, nan=1), np.ones(len(hh))]
        )
        data[:, :5] = np.where(has[:, [0, 1, 2, 3, 3]], data[:, :5], 0)
        data *= np.fmin(looks, self._max_looks)[:, None]
        flags = no_data(frequency, incidence, np.where(has.any(axis=1), 0, np.nan))
        angle = np.clip(np.round(incidence / _ANGLE_STEP_DEG) * _ANGLE_STEP_DEG, 6, 80)
        views = np.column_stack(
            [frequency.round(2), angle, np.nan_to_num(noise.round()), np.isnan(sign), has]
        )
        results = np.full((len(data), len(_LABELS) + 4), np.nan)
        for view in np.unique(views[flags == 0], axis=0):
            rows = np.flatnonzero((views == view).all(axis=1))
            results[rows] = self._posterior(data[rows].astype(np.float32), view)
        names = (*_LABELS, "soil_moisture_std", "soil_moisture_q05", "soil_moisture_q95", "effective_samples")
        flags |= flag_where(results[:, -1] < _FEW, Flag.FEW_SAMPLES)
        return make_estimates(observations, flags, **dict(zip(names, results.T, strict=True)))

    def _posterior(self, data: Array, view: Array) -> Array:
        frequency, angle, noise_db, unsigned = view[:4].tolist()
        sensor = self._sensor.replace(frequency_ghz=frequency, incidence_deg=angle)
        clean, labels = _cases(
            self._prior.model_dump_json(), sensor.model_dump_json(), self._count, self._seed
        )
        rng = np.random.default_rng(self._seed)
        noise = from_db(noise_db or draw(rng, sensor.noise_floor_db, self._count))
        hhvv = np.where(unsigned * rng.random(self._count) > 0.5, clean.hhvv.conj(), clean.hhvv)
        hv_noise = noise / 2 if view[4] and view[6] else noise
        coefficients = _coefficients(
            Channels(clean.hh + noise, clean.hv + hv_noise, clean.vv + noise, hhvv), view[4:]
        )
        batches = np.array_split(data, -(-len(data) * self._count // _BATCH_WEIGHTS))
        return np.concatenate([_summarise(batch @ coefficients, labels) for batch in batches if len(batch)])


def _summarise(weights: Array, labels: Array) -> Array:
    """From log-likelihoods, which it overwrites."""
    weights -= weights.max(axis=1, keepdims=True)
    np.exp(np.maximum(weights, -40, out=weights), out=weights)
    cumulative = weights.reshape(len(weights), _BINS, -1).sum(axis=-1).cumsum(axis=1)
    total = cumulative[:, -1:]
    *means, square = (weights @ labels / total).T
    centres = labels[:, 0].reshape(_BINS, -1).mean(axis=1)
    low, high = (centres[(cumulative < level * total).sum(axis=1)] for level in (0.05, 0.95))
    effective = total[:, 0] ** 2 / np.einsum("ij,ij->i", weights, weights)  # Kish's
    return np.column_stack([*means, np.sqrt(np.maximum(square - means[0] ** 2, 0)), low, high, effective])


@lru_cache(maxsize=8)
def _cases(prior_json: str, sensor_json: str, count: int, seed: int) -> tuple[Channels, Array]:
    """Mean backscatter with the sensor's errors but not its noise; and labels, by rising moisture."""
    prior, sensor = Prior.model_validate_json(prior_json), Sensor.model_validate_json(sensor_json)
    # The long seed keeps these cases apart from every dataset's.
    samples = draw_samples(prior, sensor, count, [seed, 0, 0, 1], -(-count // _CASES_PER_CANOPY)).sortby(
        "soil_moisture"
    )
    quiet = sensor.replace(looks=1e9, noise_floor_db=-200, channels="quad")
    seen = measure(
        np.random.default_rng(seed), quiet, samples["covariance"].values[:, None, None].astype(complex)
    )
    labels = [samples[name].values for name in _LABELS]
    return channels_of(seen.covariance[:, 0, 0]), np.column_stack([*labels, labels[0] ** 2])
