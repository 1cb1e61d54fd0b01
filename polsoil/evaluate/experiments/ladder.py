"""Every method on scenarios that climb from bare soil to measured fields, in one report."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from polsoil._errors import PolsoilError
from polsoil.evaluate import sections
from polsoil.evaluate.ladder import findings
from polsoil.evaluate.ladder.climbing import BAYES, OWN, SHIPPED, Climbed, climb
from polsoil.evaluate.ladder.scenarios import FULL
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.report_tables import bracketed
from polsoil.evaluate.resampling import paired_differences, rmse_by, without_seed
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.study import Study
from polsoil.pictures import reports
from polsoil.pictures.ladder import error_table
from polsoil.pictures.reports import NO_SKILL
from polsoil.pictures.shares import percent

_CHANNEL_NAMES = {FULL: "full matrix", "powers": "HH, HV and VV", "hh_hv": "HH and HV"}
_MEANINGS = {
    OWN: "is trained for that rung alone, and is kept in the workspace",
    SHIPPED: "is the packaged network, or the one given as `model`, which is told what the rung knows",
    BAYES: "is the Bayes limit: no method can do better on average, but for its own sampling error",
    "boosting": "is boosted trees, on the rung's network's own training set and features",
    "cube": "is the data cube of Arii 2009",
    "dubois": "is the bare-soil inversion of Dubois et al. 1995, as `oh` and `shi` are of their authors",
    "nned-chain": "is a non-negative decomposition and then one of those, and `anned-chain` is adaptive",
    "iem-cube": "is a cube of bare soil by the integral equation model (IEM)",
    "kim-van-zyl": "and `tsr` are change detection, which needs a series",
    NO_SKILL: "always answers the true mean",
}
_CAVEAT = (
    "Errors are RMSEs in m³/m³. A rung is a simulated scenario, and `network` is trained afresh for each. "
    "Rungs favour any method that is built on the same simulator. They bound what is possible, and only "
    "measured tables show accuracy on real fields."
)
_RULE = (
    "Every method gets the same cases and the same inputs. A classical method's values are held within the "
    "rung's range of moisture, or else 0.02 to 0.5. A case that it cannot answer gets the true mean, or the "
    "nearer end of that range if that serves it better. That choice, and its best set-up, are made on "
    "separate cases. Brackets hold 95 % confidence intervals."
)


def _overview(rungs: Sequence[Climbed], methods: Sequence[str], channels: str) -> pd.DataFrame:
    """Return the RMSE, with a row for each method and a column for each rung."""
    frame = pd.DataFrame(
        {rung.title: findings.rmse_of(rung, channels) for rung in rungs if channels in rung.predictions}
    )
    return frame.reindex(
        [name for name in dict.fromkeys([*map(without_seed, methods), NO_SKILL]) if name in frame.index]
    )


def _scores(rung: Climbed, channels: str) -> pd.DataFrame:
    scores = score_table(rung.predictions[channels], rung.facts, rung.seed)
    scores.insert(0, "scenario", rung.name)
    return scores


def _choices(rungs: Sequence[Climbed], classical: Collection[str]) -> pd.DataFrame:
    def named(rmse: pd.Series, among: Collection[str] | None = None) -> str | None:
        best = findings.best_of(rmse, among)
        return best and f"{best} ({rmse[best]:.3f})"

    return pd.DataFrame(
        {
            "rung": rung.title,
            "best": named(rmse := findings.rmse_of(rung)),
            "best classical": named(rmse, classical),
            "best on HH and HV": named(findings.rmse_of(rung, "hh_hv"))
            if "hh_hv" in rung.predictions
            else None,
            "Bayes limit": rmse.get(BAYES),
            NO_SKILL: rmse[NO_SKILL],
        }
        for rung in rungs
    )


def _section_of(rung: Climbed, scores: pd.DataFrame) -> Section:
    predictions, facts = rung.predictions[FULL], rung.facts
    counted = f"{facts['truth'].count():,} cases, in {facts['group'].nunique():,} independent groups."
    left_out = [f"Left out: {label}. {why}" for label, why in rung.left_out.items()]
    section = Section(rung.title, [f"{rung.description} {counted}", *left_out])
    shown = ["method", "rmse_all", "bias", "field_unbiased_rmse", "answered", "coverage_90"]
    table, caption = bracketed(scores, ["rmse_all"])[shown], "In m³/m³, best first."
    caption += " The bias and the coverage are over the cases that a method answered."
    if reference := OWN if OWN in predictions else findings.best_of(findings.rmse_of(rung)):
        gaps = bracketed(paired_differences(rung.resampled[FULL], reference), ["difference"], "+")
        table.insert(2, "difference", table["method"].map(gaps.set_index("method")["difference"]))
        caption += f" The difference is from {reference}, on the same cases."
    section.tables.append((caption, table.assign(**{"set-up": table["method"].map(rung.set_ups)})))
    if "crop" in facts and facts["crop"].nunique() > 1 and predictions:
        by_crop = rmse_by(predictions, facts, "crop").value.T
        section.wide_figures.append(("RMSE by crop, in m³/m³.", error_table(by_crop)))
    if not rung.is_measured:
        drawn = [label for label in scores["method"] if label in predictions and label != "boosting"]
        best = {
            label: predictions[label] for label in predictions if label in drawn[: reports.MOST_LINES - 1]
        }
        section.figures += sections.condition_curves(best, facts, ("vwc_kg_m2", "rms_height_cm"))
    return section


def ladder(
    study: Study,
    scenarios: Mapping[str, Any],
    rungs: Sequence[str],
    set_ups: Mapping[str, Any],
    series_methods: Sequence[str],
    built_on_iem: Sequence[str],
    network: str,
    loss: str,
    real_sensor: str,
    full_cases: int,
) -> Report:
    """See `configs/experiment/ladder.yaml`."""
    if not rungs:
        raise PolsoilError(
            "Give experiment.rungs at least one name. For tables alone, use experiment=fields."
        )
    size, methods = min(study.config.cases / full_cases, 1), study.config.methods
    climbed = climb(study, scenarios, rungs, set_ups, series_methods, network, loss, real_sensor, size)
    classical = [label for label in methods if study.accepts(label, "clip") or label in series_methods]
    scores = [_scores(rung, FULL) for rung in climbed]
    gained = findings.gains(climbed)

    overview = _overview(climbed, methods, FULL)
    meanings = "; ".join(
        f"`{label}` {meaning}" for label, meaning in _MEANINGS.items() if label in overview.index
    )
    whole_climb = Section(
        "The whole climb",
        [f"{meanings}.", _RULE],
        [("Which method to use, with its RMSE in m³/m³.", _choices(climbed, classical))],
        wide_figures=[
            (
                "RMSE in m³/m³, with the full matrix, or on a measured table with the channels that it has. "
                "A frame marks the best, where it beats no skill.",
                error_table(overview),
            )
        ],
    )
    if size < 1:
        whole_climb.text.append(
            f"This run is {percent(size, 0)} of the full size, so its networks fall short of their best."
        )
    channels = Section(
        "What the channels and the decompositions add",
        ["Each rung's network learnt all three sets of channels. A missing method needs more."],
        [
            (
                "How much each addition lowers the RMSE, in m³/m³. Below zero, it does harm.",
                bracketed(gained, ["gain"], "+"),
            )
        ]
        if len(gained)
        else [],
        wide_figures=[
            (f"RMSE in m³/m³, with {_CHANNEL_NAMES[name]} alone.", error_table(frame))
            for name in ("hh_hv", "powers")
            if len(frame := _overview(climbed, methods, name))
        ],
    )
    answer = [
        _CAVEAT,
        *findings.which_to_use(climbed, classical),
        *findings.where_each_stops(climbed),
        *findings.what_is_added(gained),
        *findings.on_their_own_surface(climbed, built_on_iem),
        *findings.on_measured_fields(climbed, classical),
    ]
    parts = [whole_climb, channels, *map(_section_of, climbed, scores)]
    return Report("Which method works where", answer, pd.concat(scores, ignore_index=True), parts)
