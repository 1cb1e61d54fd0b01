"""Every retriever on the same single dates, as each condition changes."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from polsoil._progress import progress
from polsoil.datasets.cases import Cases, fresh_samples, single_dates
from polsoil.evaluate import metrics, sections
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.scoring import forced, rmse_by, score_table, with_no_skill
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.pictures.reports import NO_SKILL
from polsoil.polarimetry import Flag
from polsoil.simulate import Sensor


def _predict(study: Study, cases: Cases, sensor: Sensor) -> dict[str, pd.DataFrame]:
    return {
        label: study.predict(
            label, cases.observations, **({"sensor": sensor} if study.accepts(label, "sensor") else {})
        )
        for label in study.config.methods
    }


def _rmse(study: Study, cases: Cases, sensor: Sensor) -> dict[str, float]:
    """Return each method's RMSE, leaving out one that lacks its channels."""
    predictions = _predict(study, cases, sensor)
    return {
        label: metrics.rmse(forced(p, cases.facts), cases.facts["truth"])
        for label, p in with_no_skill(predictions, cases.facts).items()
        if not (p["flags"] & Flag.NO_DATA.value).all()
    }


def _winners(name: str, frame: pd.DataFrame) -> str:
    rivals = frame.drop(columns="bayes", errors="ignore")
    best = rivals.idxmin(axis=1)
    if best.nunique() == 1:
        return (
            f"By {name}, {best.iloc[0]} is best throughout ({rivals.min(axis=1).min():.3f} to "
            f"{rivals.min(axis=1).max():.3f})."
        )
    places = {
        method: ", ".join(v if isinstance(v, str) else f"{v:.3g}" for v in best.index[best == method])
        for method in best.unique()
    }
    return (
        f"By {name}, the best is "
        + "; ".join(f"{method} at {where}" for method, where in places.items())
        + "."
    )


def leaderboard(
    study: Study,
    base: dict[str, Any],
    incidence_deg: Sequence[float],
    looks: Sequence[float],
    channels: Sequence[str],
    calibration_db: Sequence[float],
    series_methods: Sequence[str],
) -> Report:
    prior, sensor = single_dates(study.prior), study.sensor.replace(**base)
    samples = study.samples(prior, sensor)
    cases = study.simulated(samples, sensor)
    predictions = _predict(study, cases, sensor)
    scores = score_table(predictions, cases.facts, study.config.seed)
    frames = {
        reports.AXES[name]: rmse_by(predictions, cases.facts, name) for name in ("vwc_kg_m2", "rms_height_cm")
    }
    sweeps: dict[str, dict[Any, Sensor]] = {
        reports.AXES["incidence_deg"]: {
            value: sensor.replace(incidence_deg=value) for value in incidence_deg
        },
        "looks": {value: sensor.replace(looks=value) for value in looks},
        "channel set": {value: sensor.replace(channels=value) for value in channels},
        "error of gain and of VV/HH (dB)": {
            v: sensor.replace(gain_error_db=v, imbalance_db=v) for v in calibration_db
        },
    }
    with progress("Sweeping", sum(map(len, sweeps.values()))) as advance:
        for name, sensors in sweeps.items():
            rows = {}
            for value, changed in sensors.items():
                clean = (
                    samples
                    if changed.incidence_deg == sensor.incidence_deg
                    else study.samples(prior, changed)
                )
                rows[value] = _rmse(study, study.simulated(clean, changed), changed)
                advance()
            frames[name] = pd.DataFrame(rows).T.reindex(columns=[*predictions, NO_SKILL])
    season = study.prior.season
    series = study.simulated(
        fresh_samples(study.prior, sensor, 60 * season.fields * season.dates, study.config.seed), sensor
    )
    in_time = {
        label: study.predict(label, series.observations) for label in series_methods if season.dates > 1
    }
    parts = [
        sections.scores_section(scores, predictions, cases.facts),
        Section(
            "Error by condition",
            [
                "`bayes` is given the prior and the sensor that made these cases, so it stands for the limit "
                "of any method. It sums over a finite set, so it lies above that, and more so at many looks."
            ],
            [
                (f"RMSE in m³/m³, by {name}.", frame.rename_axis(name).reset_index())
                for name, frame in frames.items()
            ],
            [
                (f"By {name.partition(' (')[0]}.", reports.curves(frame, name, log_x=name == "looks"))
                for name, frame in frames.items()
            ],
        ),
        sections.scatter_section(predictions, cases.facts),
        sections.trust_section(study, predictions, cases.facts),
        sections.maps_section(
            study, [label for label in ("network", "cube", "dubois") if label in predictions]
        ),
    ]
    answer = [
        *sections.verdict(scores, predictions, cases.facts),
        " ".join(_winners(name.partition(" (")[0], frame) for name, frame in frames.items()),
    ]
    if in_time:
        table = score_table(in_time, series.facts, study.config.seed)[
            ["method", "rmse_all", "field_unbiased_rmse", "r", "coverage_90"]
        ]
        parts.insert(
            2,
            Section(
                "Time series",
                tables=[(f"Sites of {season.fields} fields on {season.dates} dates, in m³/m³.", table)],
            ),
        )
        answer.append(f"With a time series, {table['method'][0]} is best, at {table['rmse_all'][0]:.3f}.")
    return Report("Leaderboard", [*answer, sections.SIMULATION_CAVEAT], scores, parts)
