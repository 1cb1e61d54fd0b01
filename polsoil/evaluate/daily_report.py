"""A daily series against probes: by evidence, against the rivals, and in the root zone."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._progress import progress
from polsoil.datasets.cases import Cases
from polsoil.datasets.hold_out import is_set_aside
from polsoil.evaluate import rivals
from polsoil.evaluate.contest import BUCKET, COARSE, CONSTANT, PASSES_JOINED, PROBES, TREES, Contest
from polsoil.evaluate.daily_rivals import DailyRivals
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.report_tables import bracketed, with_interval
from polsoil.evaluate.station_figures import station_figures
from polsoil.evaluate.station_scores import by_station, difference, only, summaries
from polsoil.evaluate.study import Study
from polsoil.evaluate.verdict import LEAST_GAIN_M3M3, verdict
from polsoil.models.predictions import root_zone_of
from polsoil.observations.bundle import has_radar, numbers_of
from polsoil.observations.inputs import INPUTS
from polsoil.observations.series import is_frozen
from polsoil.tables.dates import is_calendar

RADAR = "radar"  # in a list of what a set of evidence lacks
NO_RADAR = "no radar"
PAST_ONLY = "past only"
FILTER = "exponential filter"
_COMPARED = ("rmse", "change", "median_r")
_SHOWN = [
    "method",
    "answered",
    "rmse",
    "level",
    "bias",
    "change",
    "median_r",
    "coverage_90",
    "anomaly_coverage_90",
]
_TERMS = (
    "Errors are in m³/m³, on thawed days. 'Level' is the error of a station's mean, and 'change' the RMSE "
    "once that is removed. r is the median over stations of the correlation in time. Brackets hold 95 % "
    "confidence intervals, from resampling the stations. The constant, the bucket, the trees and the "
    "exponential filter learn from the other stations' probes. A reading that was an input is not scored."
)


def without(observations: xr.Dataset, lacking: Sequence[str]) -> xr.Dataset:
    """`lacking` names inputs, or `RADAR`."""
    if RADAR in lacking:
        observations = observations.assign(covariance=xr.full_like(observations["covariance"], np.nan))
    return observations.drop_vars(
        [INPUTS[name].variable for name in lacking if name != RADAR], errors="ignore"
    )


def _evidence_sets(observations: xr.Dataset, sets: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """Return what each set lacks, for those that differ on this table, and leave something that follows the
    soil.
    """
    present = {name for name, declared in INPUTS.items() if declared.variable in observations}
    present |= {RADAR} if has_radar(observations).any() else set()
    of_wetness = {RADAR, "precipitation_mm", "coarse_mv_m3m3", "prior_mv_m3m3"} & present
    distinct: dict[str, list[str]] = {"": []}
    for name, inputs in sets.items():
        lacking = sorted(present.intersection(inputs))
        if lacking not in distinct.values() and of_wetness.difference(lacking):
            distinct[name] = lacking
    return distinct


def _contests(study: Study, cases: Cases, sets: Mapping[str, Sequence[str]]) -> tuple[Contest, Contest]:
    """Run the contests at the surface, and in the root zone."""
    (observations, facts), judged = cases, study.judged
    surface, root_zone = Contest(), Contest()
    runs = {
        f"{judged}, {name}" if name else judged: lacking
        for name, lacking in _evidence_sets(observations, sets).items()
    }
    with progress("Retrieving", len(runs) + 1) as advance:
        for label, lacking in runs.items():
            surface.predictions[label] = study.predict_days(judged, without(observations, lacking))
            advance()
        if study.accepts(judged, "past_only") and not study.config.options.get(judged, {}).get("past_only"):
            surface.predictions[f"{judged}, {PAST_ONLY}"] = study.predict_days(
                judged, observations, past_only=True
            )
    root_zone.predictions = {
        label: root_zone_of(prediction) for label, prediction in surface.predictions.items()
    }

    others, truth, seed = DailyRivals(observations), facts["truth"].to_numpy(), study.config.seed
    surface.enter(CONSTANT, rivals.constant_or_mean(facts))
    if has_radar(observations).any():
        surface.enter(
            PASSES_JOINED, rivals.joined(study.predict(judged, observations)["estimate"].to_numpy(), facts)
        )
    surface.enter(COARSE, rivals.joined(numbers_of(observations, "coarse_mv_m3m3"), facts))
    surface.enter(PROBES, rivals.joined(numbers_of(observations, "prior_mv_m3m3"), facts))
    surface.enter(BUCKET, others.bucket(truth))
    surface.enter(TREES, others.trees(truth, seed))
    if "root_zone_truth" in facts:
        truth = facts["root_zone_truth"].to_numpy()
        root_zone.enter(CONSTANT, rivals.constant_or_mean(facts.assign(truth=truth)))
        root_zone.enter(
            FILTER, others.exponential_filter(surface.predictions[judged]["estimate"].to_numpy(), truth)
        )
        root_zone.enter(BUCKET, others.bucket(truth))
        root_zone.enter(TREES, others.trees(truth, seed))
    return surface, root_zone


def what_the_radar_adds(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, seed: int) -> list[str]:
    judged = next(iter(predictions))
    if (rest := predictions.get(f"{judged}, {NO_RADAR}")) is None:
        return []
    gaps = difference(predictions[judged], rest, facts, seed)
    rmse, change, r = (
        with_interval(gaps, name, "+", digits=4) or "nothing that can be told" for name in _COMPARED
    )
    said = f"Added to the other evidence, the radar changes RMSE by {rmse}, change by {change} and r by {r}."
    worse = [
        words if gaps[f"{name}_low"] > 0 else f"{words} (which may be chance)"
        for name, words in (("rmse", "moisture"), ("change", "change"))
        if gaps[name] >= LEAST_GAIN_M3M3
    ]
    return [
        f"{said} So here the radar makes the answer worse in {' and in '.join(worse)}." if worse else said
    ]


def daily_report(
    study: Study,
    name: str,
    cases: Cases,
    sets: Mapping[str, Sequence[str]],
    others: Sequence[str] = (),
    apart: bool = False,
) -> Report:
    """`others` are columns of the facts with other retrievals. With `apart`, so are the stations set
    aside."""
    observations, seed = cases.observations, study.config.seed
    facts = only(cases.facts, ~is_frozen(observations))
    surface, root_zone = _contests(study, Cases(observations, facts), sets)
    for column in others:
        surface.enter(column, facts.pop(column).to_numpy())

    layers = {"surface": (surface.predictions, facts)}
    if "root_zone_truth" in facts:
        layers["root zone"] = (root_zone.predictions, facts.assign(truth=facts["root_zone_truth"]))
    groups = {"all": np.ones(len(facts), bool)}
    if apart and is_set_aside(observations).any():
        groups["set aside"] = is_set_aside(observations)
    scores = []
    parts: list[Section] = []
    for layer, (predictions, of_layer) in layers.items():
        parts.append(Section(f"{name}: {layer}", [] if parts else [_TERMS]))
        for group, rows in groups.items():
            table = summaries(predictions, only(of_layer, rows), seed)
            scores.append(table.assign(layer=layer, group=group))
            caption = (
                "At all the stations."
                if group == "all"
                else "At the stations that were set aside from every fit."
            )
            parts[-1].tables.append((caption, bracketed(table, _COMPARED)[_SHOWN]))

    judged = study.judged
    answer = verdict(judged, surface.predictions, list(others), facts, seed)
    answer += what_the_radar_adds(surface.predictions, facts, seed)
    if "root zone" in layers:
        predictions, of_layer = layers["root zone"]
        parts[-1].text += verdict(judged, predictions, [FILTER], of_layer, seed)
        answer.append(f"In the root zone: {parts[-1].text[0]}")
    stations = by_station(surface.predictions[judged], facts).rename_axis("station").reset_index()
    shown = ["station", "rows", "rmse", "bias", "change", "r", "coverage_90"]
    parts.append(
        Section(
            f"{name}: scores at each station", tables=[(f"Of {judged}, at the surface.", stations[shown])]
        )
    )
    parts.append(
        station_figures(
            f"{name}: each station", judged, surface.predictions[judged], Cases(observations, facts)
        )
    )
    return Report(name, answer, pd.concat(scores, ignore_index=True), parts, _rows(surface, root_zone, facts))


def _rows(surface: Contest, root_zone: Contest, facts: pd.DataFrame) -> pd.DataFrame:
    judged = next(iter(surface.predictions))
    day = facts["day"].to_numpy()
    columns = {
        "field_id": facts["field"],
        "date": pd.to_datetime(np.floor(day), unit="D") if is_calendar(day) else day,
        "mv_m3m3": facts["truth"],
        **{label: prediction["estimate"] for label, prediction in surface.predictions.items()},
        **{f"{judged} {end}": surface.predictions[judged][end] for end in ("q05", "q95")},
        "root_zone_mv_m3m3": facts.get("root_zone_truth", np.nan),
        f"{judged}, root zone": root_zone.predictions[judged]["estimate"],
    }
    return pd.DataFrame(columns)
