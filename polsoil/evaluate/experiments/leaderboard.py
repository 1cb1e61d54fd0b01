"""Every retriever on the same single dates, as each condition changes."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from polsoil._progress import progress
from polsoil.datasets.cases import Cases, fresh_samples, single_dates
from polsoil.evaluate import sections
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.resampling import Estimates, resampled_rmse, rmse_by, squared_errors, without_seed
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.station_scores import LEAST_STATIONS
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.pictures.reports import NO_SKILL
from polsoil.polarimetry import Flag
from polsoil.simulate import Sensor

_CASES_FOR_A_SITE = 33  # of the series


def _predict(study: Study, cases: Cases, sensor: Sensor) -> dict[str, pd.DataFrame]:
    return {
        label: study.predict(
            label, cases.observations, **({"sensor": sensor} if study.accepts(label, "sensor") else {})
        )
        for label in study.config.methods
    }


def _resampled(study: Study, cases: Cases, sensor: Sensor) -> pd.DataFrame:
    """Return each method's resampled RMSE, leaving out one that lacks these channels or never learnt them."""
    (channels,) = sensor.channels
    able = {
        label: prediction
        for label, prediction in _predict(study, cases, sensor).items()
        if not (prediction["flags"] & Flag.NO_DATA.value).all() and study.has_learnt(label, channels)
    }
    return resampled_rmse(squared_errors(able, cases.facts), cases.facts["group"], study.config.seed)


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
    prior, sensor = (
        single_dates(study.prior),
        study.sensor.replace(**base | {"frequency_ghz": base.get("frequency_ghz") or study.frequency_ghz}),
    )
    samples = study.samples(prior, sensor)
    cases = study.simulated(samples, sensor)
    predictions = _predict(study, cases, sensor)
    scores = score_table(predictions, cases.facts, study.config.seed)
    curves = {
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
                rows[value] = _resampled(study, study.simulated(clean, changed), changed)
                advance()
            names = list(dict.fromkeys(map(without_seed, [*predictions, NO_SKILL])))
            curves[name] = Estimates(*(part.reindex(columns=names) for part in Estimates.along(rows)))
    frames = {name: each.value for name, each in curves.items()}
    unlearnt = [
        f"{label} never learnt {', '.join(sets)}, so it is not shown there."
        for label in predictions
        if (sets := [name for name in channels if not study.has_learnt(label, name)])
    ]
    season = study.prior.season
    series = study.simulated(
        fresh_samples(
            study.prior,
            sensor,
            max(study.config.cases // _CASES_FOR_A_SITE, LEAST_STATIONS) * season.fields * season.dates,
            study.config.seed,
        ),
        sensor,
    )
    # Each method that can take a series does, beside those that take nothing else.
    in_series = [label for label in study.config.methods if study.accepts(label, "series")]
    in_series += [label for label in series_methods if "network" in in_series and label not in in_series]
    in_time = {label: study.predict(label, series.observations) for label in in_series if season.dates > 1}
    parts = [
        sections.scores_section(scores, predictions, cases.facts),
        Section(
            "Error by condition",
            [
                "`bayes` is given the prior and the sensor that made these cases, so it stands for the limit "
                "of any method. It sums over a finite set, so it lies above that, and more so at many looks.",
                *unlearnt,
            ],
            [
                (f"RMSE in m³/m³, by {name}.", frame.rename_axis(name).reset_index())
                for name, frame in frames.items()
            ],
            [
                (f"By {name.partition(' (')[0]}.", sections.curves_of(each, name))
                for name, each in curves.items()
            ],
        ),
        sections.differences_section(predictions, cases.facts, study.config.seed),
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
    return Report("Leaderboard", [*answer, *unlearnt, sections.SIMULATION_CAVEAT], scores, parts)
