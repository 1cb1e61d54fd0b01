"""What polarimetry is worth: each set of channels, from exact physics to the fitted model error.

The shipped network expects the fitted error, so it cannot show what a cleaner world would allow. Trees
are therefore trained afresh for each world and each set of channels.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from sklearn.ensemble import HistGradientBoostingRegressor

from polsoil._arrays import divide, to_db
from polsoil._progress import progress
from polsoil.datasets.cases import Cases, simulated_cases
from polsoil.evaluate import metrics
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.resampling import Estimates, rmse_by
from polsoil.evaluate.scoring import forced
from polsoil.evaluate.sections import curves_of
from polsoil.evaluate.study import Study
from polsoil.models.predictions import plain_prediction
from polsoil.observations.bundle import keep_channels, matrices_of
from polsoil.pictures import reports
from polsoil.polarimetry import decompose
from polsoil.polarimetry.matrices import channels_of
from polsoil.simulate import Knowledge, Prior, Sensor, draw_samples, load_sensor
from polsoil.simulate.error_scaling import with_error_scaled

_SETS = {"HH": "hh", "HH and HV": "hh_hv", "three powers": "powers", "full matrix": "quad"}
_DUAL, _POWERS, _FULL = list(_SETS)[1:]
_ONE_DATE, _SERIES, _TREES = "one date", "a series", "trees"
_WATER_KG_M2 = {"below 0.3": 0.3, "0.3 to 1": 1.0, "1 to 3": 3.0, "above 3": np.inf}
# Short series of few fields, so that the cases hold many independent places.
_FIELDS, _DATES, _SAMPLES_PER_CANOPY, _SITES_PER_DRAW = 2, 12, 250, 2000
_TRAINING_CASES_FOR_EACH = 5
_KNOWN = Knowledge(track=1)


def _draw(prior: Prior, sensor: Sensor, count: int, seed: int, split: int) -> Cases:
    sites = -(-count // (_FIELDS * _DATES))
    parts = []
    for start in range(0, sites, _SITES_PER_DRAW):
        site_count = min(sites - start, _SITES_PER_DRAW)
        samples = draw_samples(
            prior,
            sensor,
            site_count,
            [seed, split, start],
            max(site_count * _FIELDS * _DATES // _SAMPLES_PER_CANOPY, 20),
        )
        parts.append(samples.assign(site=samples["site"] + start, field=samples["field"] + start * _FIELDS))
    return simulated_cases(xr.concat(parts, "sample"), sensor, seed + split, _KNOWN)


def _features(observations: xr.Dataset, is_series: bool) -> Any:
    """Return powers, their ratios and a decomposition, as far as the channels give them."""
    hh, hv, vv, hhvv = channels_of(matrices_of(observations))
    correlation = divide(hhvv, np.sqrt(hh * vv))
    ground = decompose(observations, "nned", ground_channels=True)
    features = pd.DataFrame(
        {
            **{name: to_db(power) for name, power in {"hh": hh, "hv": hv, "vv": vv}.items()},
            "hv over hh": to_db(hv / hh),
            "vv over hh": to_db(vv / hh),
            "hh less its volume": to_db(hh) + np.log1p(-np.minimum(3 * hv / hh, 0.99)),
            "coherence": abs(correlation),
            "phase": np.angle(correlation),
            "surface": to_db(ground["surface"].values),
            "surface's vv over hh": to_db(divide(ground["surface_vv"].values, ground["surface_hh"].values)),
        }
    ).dropna(axis=1, how="all")
    incidence_deg = observations["incidence_deg"].values
    if not is_series:
        return features.assign(incidence=incidence_deg)
    field = observations["field"].values
    track = observations["track"].values if "track" in observations else np.zeros(len(field))
    departure = features - features.groupby([field, track]).transform("mean")
    parts = {
        "now": features,
        "mean": features.groupby(field).transform("mean"),
        "departure": departure,
        "spread": departure.groupby(field).transform("std"),
        "step": departure.groupby(field).diff(),
    }
    return (
        pd.concat(parts.values(), axis=1, ignore_index=True)
        .rename(columns=str)
        .assign(incidence=incidence_deg)
    )


def _by_trees(training: Cases, observations: xr.Dataset, channels: str, is_series: bool, seed: int) -> Any:
    trees = HistGradientBoostingRegressor(
        max_iter=200, min_samples_leaf=300, early_stopping=False, random_state=seed
    )
    inputs = _features(keep_channels(training.observations, channels), is_series)
    trees.fit(inputs, training.facts["truth"])
    return plain_prediction(trees.predict(_features(observations, is_series).reindex(columns=inputs.columns)))


def _scores(prediction: pd.DataFrame, facts: pd.DataFrame) -> dict[str, Any]:
    estimate, truth = forced(prediction, facts), facts["truth"]
    water = pd.cut(facts["vwc_kg_m2"], [-np.inf, *_WATER_KG_M2.values()], labels=list(_WATER_KG_M2))
    return {
        "rmse": metrics.rmse(estimate, truth),
        "change": metrics.unbiased_rmse(estimate, truth, facts["field"]),
        **{
            str(name): float(np.sqrt(value))
            for name, value in ((estimate - truth) ** 2).groupby(water).mean().items()
        },
        "answered": prediction["estimate"].notna().mean(),
        "by water": rmse_by({_TREES: prediction}, facts.assign(water=water), "water"),
    }


def _trained_methods(study: Study) -> list[str]:
    """Return the methods that are tried on every set of channels, alone and in a series."""
    return [
        label
        for label in study.config.methods
        if study.accepts(label, "series") and study.accepts(label, "neighbours")
    ]


def _one_world(study: Study, training: Cases, testing: Cases) -> list[dict[str, Any]]:
    seed, facts = study.config.seed, testing.facts
    entries = [
        (_ONE_DATE, reports.NO_SKILL, "none", plain_prediction(np.full(len(facts), facts["truth"].mean())))
    ]
    trained = _trained_methods(study)
    for name, channels in _SETS.items():
        observations = keep_channels(testing.observations, channels)
        for dates, is_series in ((_ONE_DATE, False), (_SERIES, True)):
            entries.append(
                (dates, _TREES, name, _by_trees(training, observations, channels, is_series, seed))
            )
            for label in (label for label in trained if study.has_learnt(label, channels)):
                answer = study.predict(label, observations, series=is_series, neighbours=False)
                entries.append((dates, label, name, answer))
    entries += [
        (_ONE_DATE, label, _FULL, study.predict(label, testing.observations))
        for label in study.config.methods
        if label not in trained
    ]
    return [
        {"dates": dates, "method": method, "channels": name, **_scores(p, facts)}
        for dates, method, name, p in entries
    ]


def _answer(scores: pd.DataFrame, study: Study) -> list[str]:
    error = scores.set_index(["model error", "method", "dates", "channels"]).sort_index()
    lines = []
    for scale in scores["model error"].unique():
        said = [
            f"for {dates}, " + ", ".join(f"{error['rmse'][scale, _TREES, dates, name]:.3f}" for name in _SETS)
            for dates in (_ONE_DATE, _SERIES)
        ]
        lines.append(
            f"With model error at {scale} of its size, trees on {', '.join(_SETS)} score: {'; '.join(said)}."
        )
    last = scores["model error"].iloc[-1]
    for method in (_TREES, *_trained_methods(study)):
        if method != _TREES and (
            unlearnt := [name for name, each in _SETS.items() if not study.has_learnt(method, each)]
        ):
            lines.append(
                f"{method} is not scored on these sets, which it never learnt: {'; '.join(unlearnt)}."
            )
            if set(unlearnt) & {_DUAL, _POWERS, _FULL}:
                continue
        series = error.loc[last, method, _SERIES]
        gain = series.loc[_DUAL, list(_WATER_KG_M2)] - series.loc[_FULL, list(_WATER_KG_M2)]
        lines.append(
            f"At {last}, in a series, the HH-VV term gains the {method} "
            f"{series['rmse'][_POWERS] - series['rmse'][_FULL]:.4f} m³/m³. The full matrix gains most over "
            f"dual-pol, {gain.max():.3f}, where the vegetation's water in kg/m² is {gain.idxmax()}."
        )
    return lines


def _side_by_side(by_set: pd.Series) -> Estimates:
    """Make a curve for each set of channels."""
    return Estimates(
        *(pd.DataFrame({name: each[part][_TREES] for name, each in by_set.items()}) for part in range(3))
    )


def polarimetry(
    study: Study,
    error_scales: Sequence[float],
    training_cases: int | None,
    incidence_deg: Sequence[float],
    looks: float,
) -> Report:
    """See `configs/experiment/polarimetry.yaml`."""
    frequency_ghz, training_cases = (
        study.frequency_ghz,
        training_cases or _TRAINING_CASES_FOR_EACH * study.config.cases,
    )
    sensor = load_sensor("ideal").replace(
        frequency_ghz=frequency_ghz, incidence_deg=incidence_deg, looks=looks, channels="quad"
    )
    sensor = study.config.sensor.replace(channels="quad") if study.config.sensor else sensor
    fitted = study.prior.replace(season=study.prior.season.replace(fields=_FIELDS, dates=_DATES))
    rows = []
    with progress("Training for each world", len(error_scales)) as advance:
        for scale in error_scales:
            prior = with_error_scaled(fitted, scale)
            training = _draw(prior, sensor, training_cases, study.config.seed, split=1)
            testing = _draw(prior, sensor, study.config.cases, study.config.seed, split=2)
            rows += [
                {"model error": f"{scale:.0%}".replace("%", " %"), **row}
                for row in _one_world(study, training, testing)
            ]
            advance()
    scores = pd.DataFrame(rows)
    sections = []
    for scale, of_scale in scores.groupby("model error", sort=False):
        table = of_scale.sort_values(["dates", "method"], ascending=False, kind="stable")
        table = table.assign(method=table["method"] + ", " + table["dates"]).drop(
            columns=["model error", "dates", "by water"]
        )
        figures = [
            (
                f"Trees, for {dates}, with 95 % confidence intervals.",
                curves_of(_side_by_side(part.set_index("channels")["by water"]), "vegetation water (kg/m²)"),
            )
            for dates, part in of_scale[of_scale["method"] == _TREES].groupby("dates", sort=False)
        ]
        caption = (
            "RMSE in m³/m³: overall, in change, and by the vegetation's water in kg/m². A case that a "
            "method cannot answer gets the true mean."
        )
        sections.append(
            Section(f"Model error at {scale} of its fitted size", tables=[(caption, table)], figures=figures)
        )
    radar = "is the given sensor" if study.config.sensor else f"is perfectly calibrated, has {looks:g} looks"
    sections[0].text = [
        f"The radar {radar}, and states its phase convention. No method "
        f"is told the cover, the texture or a coarse product, and a series is {_DATES} dates of one field. "
        "The plants are symmetric about the vertical, so the full matrix adds only the HH-VV term to the "
        "three powers."
    ]
    return Report(
        "What polarimetry is worth", _answer(scores, study), scores.drop(columns="by water"), sections
    )
