"""Why the AgriSAR retrieval errs more here than in its paper: one thing is changed at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil.evaluate import metrics
from polsoil.evaluate.study import Study
from polsoil.models.predictions import prediction_of
from polsoil.models.registry import load_retriever
from polsoil.polarimetry import covariance_of, make_observations, volume_covariance
from polsoil.simulate import Prior, Sensor, observe, soil_dielectric
from polsoil.simulate.surfaces.fresnel import fresnel
from polsoil.simulate.surfaces.spm import bragg_coefficients

VARIANTS = ("bragg", "x-bragg", "volume-1", "volume-2", "volume-3")
# The paper prints neither its soils nor its looks. These stand for a sandy field through a north German
# summer, and for three windows of 21 × 21 pixels after a speckle filter.
_MOISTURE_M3M3, _DIELECTRIC, _PIXEL_LOOKS, _PIXELS = (0.08, 0.3), "topp", 25, 50
_FREQUENCY_GHZ, _TRUNK_PERMITTIVITY, _BELOW_45_DEG = 1.3, (10, 35), (25, 42)
_DRIER_M3M3 = (0.05, 0.2)
_WEAKER_TERM = 0.3  # of the stronger one's power


def _pure(hh: Array, vv: Array) -> Array:
    return covariance_of(hh**2, np.zeros(len(hh)), vv**2, hh * vv + 0j)


def on_its_own_model(count: int, seed: int) -> pd.DataFrame:
    """Invert the paper's equation 25 itself, without noise. Half of the cases are led by each ground term."""
    random = np.random.default_rng(seed)
    moisture, incidence_deg = random.uniform(*_MOISTURE_M3M3, count), random.uniform(*_BELOW_45_DEG, count)
    permittivity, theta = (
        soil_dielectric(_DIELECTRIC).permittivity(moisture, _FREQUENCY_GHZ).real,
        np.radians(incidence_deg),
    )
    soil_h, soil_v = fresnel(permittivity, theta)
    trunk_h, trunk_v = fresnel(random.uniform(*_TRUNK_PERMITTIVITY, count), np.pi / 2 - theta)
    dihedral = _pure(soil_h * trunk_h, -soil_v * trunk_v)
    power = np.trace(dihedral, axis1=1, axis2=2)[:, None, None]
    surface = _pure(*bragg_coefficients(permittivity, theta))
    surface = surface * power / np.trace(surface, axis1=1, axis2=2)[:, None, None]
    volume = volume_covariance() * power * random.uniform(0, 2, (count, 1, 1))
    is_led_by_surface = (np.arange(count) % 2 == 0)[:, None, None]
    retriever = load_retriever("agrisar", dielectric=_DIELECTRIC, modified_fresnel=False)
    rows = []
    for name, weaker in {
        "its own model, with one ground term": 0,
        "its own model, with both": _WEAKER_TERM,
    }.items():
        ground = np.where(is_led_by_surface, surface + weaker * dihedral, dihedral + weaker * surface)
        result = retriever(
            make_observations(ground + volume, incidence_deg=incidence_deg, frequency_ghz=_FREQUENCY_GHZ)
        )
        estimate = prediction_of(result)["estimate"]
        rows.append(
            {"data": name, "rmse": metrics.rmse(estimate, moisture), "answered": estimate.notna().mean()}
        )
    return pd.DataFrame(rows)


def _estimates(
    study: Study, samples: xr.Dataset, sensor: Sensor, pixels: int, dielectric: str
) -> pd.DataFrame:
    """Return a column for each variant and ground term: the mean over those of a case's pixels that can be
    inverted.
    """
    case = np.repeat(np.arange(samples.sizes["sample"]), pixels)
    repeated = samples.isel(sample=case).assign_attrs(
        dates_per_field=samples.attrs["dates_per_field"] * pixels
    )
    observations = observe(repeated, sensor, study.config.seed)
    columns = {
        (variant, term): study.predict(
            "agrisar", observations, decomposition=variant, term=term, dielectric=dielectric
        )["estimate"]
        for variant in VARIANTS
        for term in ("surface", "dihedral")
    }
    return pd.DataFrame(columns).groupby(case).mean()


def _with_hindsight(estimates: pd.DataFrame, truth: Array) -> float:
    return float(np.sqrt((estimates.sub(truth, axis=0) ** 2).min(axis=1).mean()))


def towards_the_paper(study: Study, priors: Sequence[Prior], sensor: Sensor) -> pd.DataFrame:
    """Each row keeps the changes of those above it. `priors` are one for each crop."""
    papers_soil = {"moisture": _MOISTURE_M3M3, "dielectric": _DIELECTRIC}
    drier_soil = papers_soil | {"moisture": _DRIER_M3M3}
    steps: dict[str, tuple[dict[str, Any], int]] = {
        "soils from dry to saturated, one matrix a field": ({}, 1),
        f"moisture from {_MOISTURE_M3M3[0]:g} to {_MOISTURE_M3M3[1]:g}": (papers_soil, 1),
        "the mean of the pixels that can be inverted": (papers_soil, _PIXELS),
        f"moisture from {_DRIER_M3M3[0]:g} to {_DRIER_M3M3[1]:g}": (drier_soil, _PIXELS),
        "a Bragg surface": (drier_soil | {"surface": "spm"}, _PIXELS),
    }
    rows = []
    for name, (soil, pixels) in steps.items():
        seen_by = sensor.replace(looks=_PIXEL_LOOKS) if pixels > 1 else sensor
        parts, truths = [], []
        for prior in priors:
            season = (
                prior.season.replace(weather=None) if soil else prior.season
            )  # or rain would set the moisture
            samples = study.samples(prior.replace(soil=prior.soil.replace(**soil), season=season), sensor)
            parts.append(_estimates(study, samples, seen_by, pixels, soil.get("dielectric", "hallikainen")))
            truths.append(samples["soil_moisture"].values)
        estimates, truth = pd.concat(parts, ignore_index=True), np.concatenate(truths)
        shuffled = np.random.default_rng(study.config.seed).permutation(truth)
        rows.append(
            {
                "set-up": name,
                "with hindsight": _with_hindsight(estimates, truth),
                "the same, against shuffled truth": _with_hindsight(estimates, shuffled),
                "the best fixed variant": np.sqrt((estimates.sub(truth, axis=0) ** 2).mean()).min(),
                "a constant": truth.std(),
                "bias of all variants": estimates.sub(truth, axis=0).mean(axis=None),
                "answered": estimates.notna().any(axis=1).mean(),
            }
        )
    return pd.DataFrame(rows)
