"""The posterior under the Wishart likelihood, summed over simulated cases.

Given enough cases, no method can do better on one date of the same prior. It uses the five
reflection-symmetric observables. Without the phase, the powers are taken as independent, which
wastes a little of what HH and VV share.

For L looks, a measured matrix C and a case's mean Σ, the log-likelihood is -L (ln|Σ| + tr(Σ⁻¹C))
(Goodman 1963). That is linear in C, so one matrix product weighs every case for many observations.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from polsoil._arrays import Array, from_db
from polsoil.models.protocol import COPOLAR, CROSSPOLAR, HHVV_TERM, VIEW, make_estimates, no_data
from polsoil.observations.bundle import known, matrices_of, per_sample, required
from polsoil.observations.flags import Flag, flag_where
from polsoil.polarimetry.matrices import Channels, channels_of
from polsoil.simulate import Prior, Sensor, draw_samples, load_prior, load_sensor
from polsoil.simulate.ranges import draw
from polsoil.simulate.sensor import measure

_LABELS = ("soil_moisture", "permittivity", "rms_height", "vegetation_water")
_RESULTS = (*_LABELS, "soil_moisture_std", "soil_moisture_q05", "soil_moisture_q95", "effective_samples")
_BINS = 200  # of equal prior mass in moisture, for the quantiles
_ANGLE_STEP_DEG = 2.0
_ANGLE_RANGE_DEG = (6, 80)  # which the simulator accepts
_CASES_PER_CANOPY = 100
_LANDSCAPE_CASES_AT_ONCE = 30_000  # each holds months of daily weather while it is drawn
_WEIGHTS_PER_BATCH = 4_000_000
_FEW_SAMPLES = 20
_LEAST_DETERMINANT = 1e-7  # relative to HH × VV, for a case whose coherence is 1
_LEAST_LOG_WEIGHT = -40  # smaller weights would be denormal numbers, which are slow


class _View(NamedTuple):
    """How an observation was made. Those that share it share their cases."""

    frequency_ghz: Any
    incidence_deg: Any
    noise_floor_db: Any
    """Zero if it is unknown."""
    sign_unknown: Any
    has_hh: Any
    has_hv: Any
    has_vv: Any
    has_hhvv: Any


class _Terms(NamedTuple):
    """An observation's terms, or a case's coefficients of them. Their dot product is the log-likelihood."""

    hh: Array
    hv: Array
    vv: Array
    hhvv_real: Array
    hhvv_imaginary: Array
    constant: Array


class _Cases(NamedTuple):
    """In order of rising moisture."""

    backscatter: Channels
    """With the sensor's errors, but not its noise."""
    moisture: Array
    labels_and_square: Array
    """(case, column): each of `_LABELS`, and then the square of moisture."""


def _coefficients(mean: Channels, view: _View) -> Array:
    """Return the coefficients (term, case) of -ln|Σ| - tr(Σ⁻¹C), over the channels that were measured."""
    hh, hv, vv, hhvv = mean
    hhvv = hhvv * view.has_hhvv
    copolar_determinant = np.maximum(hh * vv - abs(hhvv) ** 2, _LEAST_DETERMINANT * hh * vv)
    log_of_powers = np.log(hh) * view.has_hh + np.log(hv) * view.has_hv + np.log(vv) * view.has_vv
    terms = _Terms(
        hh=vv / copolar_determinant,
        hv=1 / hv,
        vv=hh / copolar_determinant,
        hhvv_real=-2 * hhvv.real / copolar_determinant,
        hhvv_imaginary=-2 * hhvv.imag / copolar_determinant,
        constant=np.log(copolar_determinant / (hh * vv)) + log_of_powers,
    )
    return -np.array(terms, np.float32)


def _summarise(log_likelihood: Array, cases: _Cases) -> Array:
    """Summarise the posterior as (observation, result), in the order of `_RESULTS`.

    It overwrites the log-likelihoods.
    """
    log_likelihood -= log_likelihood.max(axis=1, keepdims=True)
    np.maximum(log_likelihood, _LEAST_LOG_WEIGHT, out=log_likelihood)
    weights = np.exp(log_likelihood, out=log_likelihood)

    cumulative = weights.reshape(len(weights), _BINS, -1).sum(axis=-1).cumsum(axis=1)
    total = cumulative[:, -1:]
    mean, *other_means, mean_square = (weights @ cases.labels_and_square / total).T
    std = np.sqrt(np.maximum(mean_square - mean**2, 0))

    bin_centres = cases.moisture.reshape(_BINS, -1).mean(axis=1)
    q05 = bin_centres[(cumulative < 0.05 * total).sum(axis=1)]
    q95 = bin_centres[(cumulative < 0.95 * total).sum(axis=1)]
    effective_samples = total.ravel() ** 2 / np.einsum("ij,ij->i", weights, weights)  # Kish 1965
    return np.column_stack([mean, *other_means, std, q05, q95, effective_samples])


@lru_cache(maxsize=8)
def _cases(prior_json: str, sensor_json: str, count: int, seed: int) -> _Cases:
    prior = Prior.model_validate_json(prior_json)
    sensor = Sensor.model_validate_json(sensor_json)
    own_seed = [seed, 0, 0, 1]  # its length keeps these cases apart from every dataset's
    parts = -(-count // _LANDSCAPE_CASES_AT_ONCE) if prior.landscape else 1
    drawn = [
        draw_samples(prior, sensor, len(part), own_seed + [1] * number, -(-len(part) // _CASES_PER_CANOPY))
        for number, part in enumerate(np.array_split(np.arange(count), parts))
    ]
    samples = xr.concat(drawn, "sample").sortby("soil_moisture")

    noiseless = sensor.replace(looks=1e9, noise_floor_db=-200, interference_share=0, channels="quad")
    one_to_a_site = samples["covariance"].values[:, None, None].astype(complex)
    noisy = measure(np.random.default_rng(seed), noiseless, one_to_a_site).covariance.reshape(-1, 3, 3)
    moisture = samples["soil_moisture"].values
    labels = [samples[name].values for name in _LABELS]
    return _Cases(channels_of(noisy), moisture, np.column_stack([*labels, moisture**2]))


class Bayes:
    """`prior` and `sensor` are presets' names, or their settings. Angles are rounded to 2°.

    More than `max_looks` would leave too few of the cases near an observation.
    """

    uses = (*COPOLAR, *CROSSPOLAR, *HHVV_TERM, *VIEW, "looks", "noise_floor_db", "phase_sign")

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
        self._count = -(-int(cases) // _BINS) * _BINS
        self._max_looks = max_looks
        self._seed = seed

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        hh, hv, vv, hhvv = channels_of(matrices_of(observations).reshape(-1, 3, 3))
        phase_sign = per_sample(observations, known(observations, "phase_sign"))
        noise_floor_db = per_sample(observations, known(observations, "noise_floor_db"))
        looks = per_sample(observations, known(observations, "looks"))
        frequency_ghz = per_sample(observations, required(observations, "frequency_ghz"))
        incidence_deg = per_sample(observations, required(observations, "incidence_deg"))

        views = _View(
            frequency_ghz=frequency_ghz.round(2),
            incidence_deg=np.clip(
                np.round(incidence_deg / _ANGLE_STEP_DEG) * _ANGLE_STEP_DEG, *_ANGLE_RANGE_DEG
            ),
            noise_floor_db=np.nan_to_num(noise_floor_db.round()),
            sign_unknown=np.isnan(phase_sign),
            has_hh=hh > 0,
            has_hv=hv > 0,
            has_vv=vv > 0,
            has_hhvv=np.isfinite(hhvv) & (hh > 0) & (vv > 0),
        )
        terms = _Terms(
            hh=np.where(views.has_hh, hh, 0),
            hv=np.where(views.has_hv, hv, 0),
            vv=np.where(views.has_vv, vv, 0),
            hhvv_real=np.where(views.has_hhvv, hhvv.real, 0),
            hhvv_imaginary=np.where(views.has_hhvv, hhvv.imag * np.nan_to_num(phase_sign, nan=1), 0),
            constant=np.ones(len(hh)),
        )
        data = (np.column_stack(terms) * np.fmin(looks, self._max_looks)[:, None]).astype(np.float32)
        has_power = views.has_hh | views.has_hv | views.has_vv
        flags = no_data(frequency_ghz, incidence_deg) | flag_where(~has_power, Flag.NO_DATA)

        results = np.full((len(data), len(_RESULTS)), np.nan)
        view_of_row = np.column_stack(views)
        for view in np.unique(view_of_row[flags == 0], axis=0):
            rows = (view_of_row == view).all(axis=1)
            results[rows] = self._posterior(data[rows], _View(*view))
        variables = dict(zip(_RESULTS, results.T, strict=True))
        flags |= flag_where(variables["effective_samples"] < _FEW_SAMPLES, Flag.FEW_SAMPLES)
        return make_estimates(observations, flags, **variables)

    def _posterior(self, data: Array, view: _View) -> Array:
        sensor = self._sensor.replace(frequency_ghz=view.frequency_ghz, incidence_deg=view.incidence_deg)
        cases = _cases(self._prior.model_dump_json(), sensor.model_dump_json(), self._count, self._seed)
        clean = cases.backscatter

        rng = np.random.default_rng(self._seed)
        noise = from_db(view.noise_floor_db or draw(rng, sensor.noise_floor_db, self._count))
        # Only a radar with both co-polar channels can average HV with VH, which halves the noise.
        hv_noise = noise / 2 if view.has_hh and view.has_vv else noise
        conjugated = view.sign_unknown * rng.random(self._count) > 1 / 2
        hhvv = np.where(conjugated, clean.hhvv.conj(), clean.hhvv)
        coefficients = _coefficients(
            Channels(clean.hh + noise, clean.hv + hv_noise, clean.vv + noise, hhvv), view
        )

        batches = np.array_split(data, -(-len(data) * self._count // _WEIGHTS_PER_BATCH))
        return np.concatenate([_summarise(batch @ coefficients, cases) for batch in batches if len(batch)])
