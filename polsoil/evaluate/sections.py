"""The parts that every comparison of methods has."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from polsoil.evaluate import metrics
from polsoil.evaluate.report import Section
from polsoil.evaluate.report_tables import bracketed
from polsoil.evaluate.resampling import Estimates, paired_differences, resampled_rmse, rmse_by, squared_errors
from polsoil.evaluate.scoring import common_cases
from polsoil.evaluate.study import Study
from polsoil.evaluate.verdict import trust_in
from polsoil.observations.bundle import flattened, matrices_of
from polsoil.pictures import reports
from polsoil.pictures.reports import NO_SKILL
from polsoil.pictures.shares import percent
from polsoil.polarimetry import boxcar, make_observations
from polsoil.simulate import simulate_scene

SIMULATION_CAVEAT = (
    "These cases are simulated, which favours any method built on the same simulator. They bound what is "
    "possible, and do not show accuracy on real fields: for that, run `polsoil validate`."
)
_MOST_CROPS = 16
_MAP_SHAPE, _MAP_WINDOW, _MAP_LOOKS = (72, 72), 3, 16


def verdict(
    scores: pd.DataFrame,
    predictions: Mapping[str, pd.DataFrame],
    facts: pd.DataFrame,
    is_measured: bool = False,
) -> list[str]:
    """Say which method to use, and how far to trust it."""
    # These score as no skill does, and must not win.
    silent = list(scores.loc[scores["answered"] == 0, "method"])
    unable = (
        [f"These answered no case, for want of a channel or an angle: {', '.join(silent)}."] if silent else []
    )
    rows = scores.set_index("method").drop(silent)
    if len(rows) == 1:
        return unable
    yardsticks = [NO_SKILL] if is_measured else [NO_SKILL, "bayes"]  # on real fields it is one more method
    constant, methods = rows.loc[NO_SKILL, "rmse_all"], rows.drop(yardsticks, errors="ignore")
    methods = methods if len(methods) else rows.drop(NO_SKILL)
    name, best = methods.index[0], methods.iloc[0]
    interval = (
        f" (95 % confidence: {best.rmse_all_low:.3f} to {best.rmse_all_high:.3f})"
        if np.isfinite(best.rmse_all_low)
        else ""
    )
    aside = ", the Bayes yardstick aside," if "bayes" in rows.index.difference(methods.index) else ""
    said = (
        f"The best method here{aside} is {name}, with an RMSE of {best.rmse_all:.3f} m³/m³{interval}. Always "
        f"guessing the mean scores {constant:.3f}"
    )
    if best.rmse_all >= constant:
        said += ", so no method finds the absolute level of moisture on these cases"
    elif best.rmse_all_high >= constant:
        said += ", which lies inside that interval, so its skill in the absolute level is not established"
    lines = [f"{said}.", *unable]
    if len(worse := methods.index[methods["rmse_all"] > constant]):
        lines.append(f"Worse than that guess: {', '.join(worse)}.")
    if np.isfinite(best.field_unbiased_rmse):
        truth = facts["truth"].where(predictions[name]["estimate"].notna())
        still = metrics.unbiased_rmse(np.zeros(len(facts)), truth, facts["field"])
        lines.append(
            f"For change over time, with each field's bias removed, {name} scores "
            f"{best.field_unbiased_rmse:.3f}, against {still:.3f} for assuming no change on the same rows."
        )
    for label, covered in rows["coverage_90"].dropna().items():
        lines.append(
            f"The 90 % interval of {label} holds {percent(covered, 0)} of the truth: {trust_in(covered)}."
        )
    return lines


def scores_section(
    scores: pd.DataFrame, predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame
) -> Section:
    overall = ["method", "rmse_all", "rmse_all_low", "rmse_all_high", "rmse_common", "answered", "unflagged"]
    answered_columns = [
        "method",
        "answered",
        "rmse",
        "bias",
        "unbiased_rmse",
        "field_unbiased_rmse",
        "r",
        "coverage_90",
    ]
    text = (
        f"All methods get the same {facts['truth'].count():,} cases, in {facts['group'].nunique():,} "
        "independent groups of whole fields, which the confidence intervals resample. To score all cases, "
        "a classical method's values are held within 0.02 to 0.5, and a case that a method cannot answer "
        "gets the true mean."
    )
    tables = [
        (
            "On the same cases, in m³/m³. Every method answered the "
            f"{common_cases(predictions, facts).sum():,} common cases.",
            scores[overall],
        ),
        ("On the cases that each method answered, in m³/m³.", scores[answered_columns]),
    ]
    return Section("Scores", [text], tables)


def scatter_section(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame) -> Section:
    plots = [
        (label, reports.scatter(p, facts["truth"]))
        for label, p in predictions.items()
        if p["estimate"].notna().any()
    ]
    return Section("Retrieved against true", figures=plots, small_figures=True)


def curves_of(curves: Estimates, xlabel: str) -> bytes:
    return reports.curves(curves.value, xlabel, log_x=xlabel == "looks", bands=(curves.low, curves.high))


def condition_curves(
    predictions: Mapping[str, pd.DataFrame],
    facts: pd.DataFrame,
    conditions: Collection[str] = tuple(reports.AXES),
) -> list[tuple[str, bytes]]:
    return [
        (
            f"Error against {label.partition(' (')[0]}, with bands of 95 % confidence.",
            curves_of(rmse_by(predictions, facts, name), label),
        )
        for name, label in reports.AXES.items()
        if name in conditions and name in facts and facts[name].nunique() > 1
    ]


def differences_section(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, seed: int) -> Section:
    """Set each method beside the first in pairs, and score each crop."""
    resampled = resampled_rmse(squared_errors(predictions, facts), facts["group"], seed)
    first = resampled.columns[0]
    caption = (
        f"Each method's RMSE over all cases, less that of {first}, in m³/m³. Above zero is worse. The 95 % "
        "confidence intervals resample the same fields for both, and a model's seeds where it has several."
    )
    section = Section(
        "Differences",
        tables=[(caption, bracketed(paired_differences(resampled, first), ["difference"], "+", 4))],
    )
    if "crop" in facts and 1 < facts["crop"][facts["truth"].notna()].nunique() <= _MOST_CROPS:
        by_crop = rmse_by(predictions, facts.assign(crop=facts["crop"].replace("", "unknown")), "crop").value
        section.title = "Differences, and scores by crop"
        section.tables.append(
            ("RMSE over all cases, by crop, in m³/m³.", by_crop.T.rename_axis("method").reset_index())
        )
    return section


def interval_shares(predictions: Mapping[str, pd.DataFrame], truth: pd.Series) -> pd.DataFrame:
    """Return the per cent of the truth below, inside and above each method's own q05 to q95."""
    everything = np.finfo(float).max / 4
    rows = {
        label: {
            "below": 1 - metrics.coverage(each["q05"], np.full(len(truth), everything), truth),
            "inside": metrics.coverage(each["q05"], each["q95"], truth),
            "above": 1 - metrics.coverage(np.full(len(truth), -everything), each["q95"], truth),
        }
        for label, each in predictions.items()
        if each["q05"].notna().any()
    }
    return 100 * pd.DataFrame(rows).T


def trust_section(study: Study, predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame) -> Section:
    plots = [
        (
            "Run time on these cases, including any table that a method had to build for them.",
            reports.speeds(study.seconds_per_case),
        )
    ]
    if len(shares := interval_shares(predictions, facts["truth"])):
        caption = "The 90 % interval that users get, from q05 to q95. Honest ones end at the dotted lines."
        plots.insert(0, (caption, reports.interval_shares(shares)))
    return Section("Error bars and run time", figures=plots)


def maps_section(study: Study, labels: list[str]) -> Section:
    sensor = study.sensor.replace(looks=_MAP_LOOKS)
    observations, truth = simulate_scene(study.prior, sensor, _MAP_SHAPE, 1, 18, study.config.seed)
    known = {name: float(observations[name]) for name in ("incidence_deg", "frequency_ghz", "noise_floor_db")}
    averaged = make_observations(
        boxcar(matrices_of(observations), _MAP_WINDOW),
        None,
        looks=_MAP_LOOKS * _MAP_WINDOW**2,
        phase_sign=1.0,
        **known,
    )
    plots = [("truth", reports.moisture_map(truth["soil_moisture"].values))]
    for label in labels:
        estimate = study.predict(label, flattened(averaged))["estimate"].to_numpy()
        plots.append((label, reports.moisture_map(estimate.reshape(_MAP_SHAPE))))
    text = (
        f"One simulated date at {_MAP_LOOKS} looks, averaged {_MAP_WINDOW} × {_MAP_WINDOW}. Grey has no "
        "answer."
    )
    return Section("Maps", [text], figures=plots, small_figures=True)


def case_table(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame) -> pd.DataFrame:
    return pd.concat(
        [facts, pd.DataFrame({label: p["estimate"] for label, p in predictions.items()})], axis=1
    )
