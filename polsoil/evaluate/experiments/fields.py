"""The benchmark on tables of measured stations or fields: every method against every rival."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from polsoil.datasets.cases import Cases
from polsoil.datasets.hold_out import is_set_aside
from polsoil.evaluate import sections
from polsoil.evaluate.contest import COARSE, CONSTANT, RIDGE, RIDGE_WITHOUT_RADAR, Contest, run_contest
from polsoil.evaluate.report import Report, Section, side_by_side
from polsoil.evaluate.report_tables import bracketed, with_interval
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.station_figures import station_figures
from polsoil.evaluate.station_scores import SCORES, by_station, difference, only, summaries
from polsoil.evaluate.study import Study
from polsoil.pictures import reports

_MOST_METHODS_DRAWN = 6
_COMPARED = ("rmse", "change", "median_r")
_TERMS = (
    "Errors are in m³/m³. 'Change' is the RMSE once each station's bias is removed. 'r' is the median over "
    "stations of the correlation in time, and 'anomaly r' the same less a 35-day running mean. Brackets hold "
    "95 % confidence intervals, from resampling whole stations. The constant and the ridge regressions learn "
    "from the other stations' measurements. A row whose probe reading was an input is not scored."
)


def _readable(scores: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Return the main scores with their intervals, and the rest plain."""
    return bracketed(scores, _COMPARED)[[*keys, *SCORES]]


def _against(
    leaders: Mapping[str, pd.DataFrame], label: str, rival: pd.DataFrame, facts: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """Return how each leading method differs from a rival, on the rows that both answered."""
    rows = []
    for leader, prediction in leaders.items():
        gaps = difference(prediction, rival, facts, seed)
        scores = {name: with_interval(gaps, name, "+") for name in _COMPARED}
        rows.append({"method": leader, "less": label, "rows": gaps["rows"], **scores})
    return pd.DataFrame(rows)


def _station_sections(
    name: str, first: str, contest: Contest, cases: Cases, others: Sequence[str], seed: int
) -> list[Section]:
    predictions, facts = contest.predictions, cases.facts
    leaders = {label: p for label, p in predictions.items() if label.partition(",")[0] == first}
    tables = []
    for other in others:
        on_its_rows = only(facts, predictions[other]["estimate"].notna())
        chosen = {
            **leaders,
            **{label: predictions[label] for label in (other, CONSTANT) if label in predictions},
        }
        frame = _readable(summaries(chosen, on_its_rows, seed), ["method", "rows"])
        tables.append((f"On the rows that {other} answers.", frame.drop(columns="anomaly_coverage_90")))
    rivals = [label for label in (*others, RIDGE, RIDGE_WITHOUT_RADAR) if label in predictions]
    if rivals:
        gaps = pd.concat(_against(leaders, label, predictions[label], facts, seed) for label in rivals)
        tables.append(("Differences, on the rows that both answer. For errors, below zero is better.", gaps))
    parts = [Section(f"{name}: against each rival", tables=tables)] if tables else []

    if (is_aside := is_set_aside(cases.observations)).any():
        chosen = {
            label: p
            for label, p in predictions.items()
            if label.partition(",")[0] in (first, RIDGE, CONSTANT)
        }
        table = _readable(summaries(chosen, only(facts, is_aside), seed), ["method", "stations", "level"])
        caption = "No packaged fit used these stations. 'Level' is the error of a station's mean."
        parts.append(Section(f"{name}: at the stations set aside", tables=[(caption, table)]))

    main = {label: p for label, p in predictions.items() if label in (*leaders, *others, RIDGE, CONSTANT)}
    for condition in [column for column in ("land_cover", "crop") if column in facts]:
        frames = [
            summaries(main, only(facts, facts[condition] == value), seed).assign(
                **{condition: value or "unknown"}
            )
            for value in facts.dropna(subset="truth")[condition].unique()
        ]
        table = _readable(pd.concat(frames), [condition, "method", "stations"])
        parts.append(Section(f"{name}: by {condition.replace('_', ' ')}", tables=[("In m³/m³.", table)]))

    stations = by_station(predictions[first], facts).rename_axis("station").reset_index()
    part = Section(f"{name}: each station")
    if "day" in facts:
        part = station_figures(part.title, first, predictions[first], cases)
    part.tables.append((f"Scores of {first}.", stations))
    return [*parts, part]


def _what_radar_adds(
    first: str, predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, seed: int
) -> str:
    gaps = difference(predictions[first], predictions[COARSE], facts, seed)
    rmse, change, r = (with_interval(gaps, name, "+") or "nothing that can be told" for name in _COMPARED)
    return (
        f"Against the coarse product alone, {first} changes RMSE by {rmse}, change by {change} and r by {r}."
    )


def _one_table(
    study: Study,
    path: Path,
    columns: Sequence[str],
    without: Mapping[str, Sequence[str]],
    earlier: Sequence[str],
) -> Report:
    cases = study.measured(path, columns)
    facts, seed, first = cases.facts, study.config.seed, study.config.methods[0]
    contest = run_contest(study, cases, without, earlier)
    for column in columns:
        if column in facts:
            contest.enter(column, facts.pop(column).to_numpy())
    predictions = contest.predictions

    scores = score_table(predictions, facts, seed)
    is_a_contender = scores["method"].isin([*study.config.methods, *columns, COARSE, RIDGE, reports.NO_SKILL])
    answer = sections.verdict(scores[is_a_contender], predictions, facts, is_measured=True)
    overall = sections.scores_section(scores, predictions, facts)
    overall.title = f"{path.name}: scores"
    overall.text += [f"Left out: {label}. {why}" for label, why in contest.left_out.items()]
    parts = [overall]
    if facts["field"].duplicated().any() and first in predictions:
        by_method = summaries(predictions, facts, seed)
        scores = scores.merge(
            by_method.drop(columns=["answered", "rmse", "bias", "coverage_90"]), "left", "method"
        )
        overall.text.append(_TERMS)
        own_rows = _readable(by_method.sort_values("rmse"), ["method", "rows"])
        overall.tables[-1] = ("On the rows that each method answered.", own_rows)
        others = [label for label in (*columns, COARSE) if label in predictions]
        parts += _station_sections(path.name, first, contest, cases, others, seed)
        answer += [_what_radar_adds(first, predictions, facts, seed)] if COARSE in predictions else []

    ranked = [
        label for label in scores["method"] if label in (*study.config.methods, *columns, COARSE, RIDGE)
    ]
    drawn = {label: predictions[label] for label in ranked[:_MOST_METHODS_DRAWN]}
    pictures = sections.scatter_section(drawn, facts)
    pictures.title = f"{path.name}: retrieved against true"
    differences = sections.differences_section(
        {label: predictions[label] for label in predictions if label in ranked}, facts, seed
    )
    differences.title = f"{path.name}: {differences.title.lower()}"
    parts[1:1] = [differences, pictures]
    if curves := sections.condition_curves(drawn, facts):
        parts.insert(3, Section(f"{path.name}: error by condition", figures=curves))
    return Report(path.name, answer, scores, parts, sections.case_table(predictions, facts))


def fields(
    study: Study,
    columns: Sequence[str] = (),
    without: Mapping[str, Sequence[str]] | None = None,
    earlier: Sequence[str] = (),
) -> Report:
    """See `configs/experiment/fields.yaml`."""
    parts = [_one_table(study, path, columns, without or {}, earlier) for path in study.tables]
    return side_by_side(f"Soil moisture methods on {', '.join(part.title for part in parts)}", parts)
