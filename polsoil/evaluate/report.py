"""A report: one offline HTML page, with its tables as CSV and JSON and its figures as PNG."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from polsoil._files import writing
from polsoil.outputs.tables import write_table
from polsoil.pictures.shares import percent
from polsoil.pictures.style import render_page

_MOST_COLUMNS, _MOST_NAMING_COLUMNS = 10, 2
_SHARES = ("answered", "unflagged", "coverage", "share")
_HEADINGS = {
    "rmse_all": "RMSE, all cases",
    "rmse_all_low": "95 % from",
    "rmse_all_high": "to",
    "rmse_common": "RMSE, common cases",
    "rmse": "RMSE",
    "unbiased_rmse": "unbiased RMSE",
    "field_unbiased_rmse": "RMSE less each field's bias",
    "coverage_90": "90 % interval holds",
    "anomaly_coverage_90": "anomaly's interval holds",
    "median_r": "r",
    "anomaly_r": "anomaly r",
    "land_cover": "land cover",
    "ubrmsd": "ubRMSD",
    "independent": "independent dates",
}


@dataclass
class Section:
    title: str
    text: list[str] = field(default_factory=list)
    tables: list[tuple[str, pd.DataFrame]] = field(default_factory=list)
    figures: list[tuple[str, bytes]] = field(default_factory=list)
    small_figures: bool = False


@dataclass
class Report:
    title: str
    answer: list[str]
    """What a reader needs first."""
    scores: pd.DataFrame
    """The main DataFrame. Its columns of text name the rows, and its numbers become MLflow metrics."""
    sections: list[Section]
    cases: pd.DataFrame | None = None

    def metrics(self) -> dict[str, float]:
        numbers = self.scores.select_dtypes("number")
        labels = self.scores.drop(columns=numbers.columns).astype(str).agg(" ".join, axis=1)
        return {
            f"{_slug(label)}/{_slug(name)}": float(value)
            for name, column in numbers.items()
            for label, value in zip(labels, column, strict=True)
            if np.isfinite(value)
        }


def side_by_side(title: str, parts: Sequence[Report]) -> Report:
    """Make one report of several, each of which has the name of its table as its title."""
    if len(parts) == 1:
        return replace(parts[0], title=title)
    return Report(
        title,
        [f"{part.title}: {' '.join(part.answer)}" for part in parts],
        pd.concat([part.scores.assign(table=part.title) for part in parts], ignore_index=True),
        [section for part in parts for section in part.sections],
        pd.concat(
            [part.cases.assign(table=part.title) for part in parts if part.cases is not None],
            ignore_index=True,
        ),
    )


def with_interval(scores: Mapping[str, Any], name: str, sign: str = "", digits: int = 3) -> str | None:
    """Return a score as text, with its `_low` and `_high` in brackets if it has them."""
    if np.isnan(scores[name]):
        return None
    low, high = scores[f"{name}_low"], scores[f"{name}_high"]
    form = f"{sign}.{digits - (name == 'r' or name.endswith('_r'))}f"
    interval = f" ({low:{form}}\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}{high:{form}})"
    return f"{scores[name]:{form}}" + (interval if np.isfinite(low + high) else "")


def bracketed(scores: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return the DataFrame, with these scores' intervals moved into their own columns."""
    texts = {name: scores.apply(with_interval, axis=1, name=name) for name in names}
    return scores.assign(**texts).drop(columns=[f"{name}_{end}" for name in names for end in ("low", "high")])


def _slug(text: object) -> str:
    return re.sub(r"[^a-z0-9_]+", "-", str(text).lower()).strip("-")[:80] or "x"


def _cell(name: str, value: object) -> str:
    if pd.isna(value):
        return "\u2013"
    if not isinstance(value, float):
        return str(value)
    if any(word in name for word in _SHARES):
        return percent(value)
    return f"{value:.3f}" if abs(value) < 1 else f"{value:.3g}" if abs(value) < 1000 else f"{value:,.0f}"


def _as_text(frame: pd.DataFrame) -> Iterator[tuple[list[str], list[list[str]]]]:
    """Yield headings and rows.

    A wide table comes in parts, each of which starts with the columns that name a row.
    """
    frame = frame.dropna(axis=1, how="all")
    is_text = [not pd.api.types.is_numeric_dtype(column) for _, column in frame.items()]
    naming = frame.columns[: min(max([*is_text, False].index(False), 1), _MOST_NAMING_COLUMNS)]
    others = frame.columns[len(naming) :]
    for part in np.array_split(others.to_numpy(), max(-(-len(others) // (_MOST_COLUMNS - len(naming))), 1)):
        names = [*naming, *part]
        rows = [[_cell(str(name), row[name]) for name in names] for row in frame.to_dict("records")]
        yield [_HEADINGS.get(name, str(name).replace("_", " ")) for name in names], rows


def write_report(
    report: Report,
    folder: Path,
    record: dict[str, Any],
    overwrite: bool,
    files: Mapping[str, str] | None = None,
) -> Path:
    """`files` are further texts to write, by their paths within the folder."""
    with writing(folder, overwrite) as temporary:
        (temporary / "figures").mkdir(parents=True)
        for number, section in enumerate(report.sections, 1):
            stem = f"{number}-{_slug(section.title)}"
            for index, (_, png) in enumerate(section.figures, 1):
                (temporary / "figures" / f"{stem}-{index}.png").write_bytes(png)
            for index, (_, frame) in enumerate(section.tables, 1):
                write_table(frame, temporary / "tables" / f"{stem}-{index}.csv")
        for name, text in (files or {}).items():
            (temporary / name).parent.mkdir(exist_ok=True)
            (temporary / name).write_text(text, encoding="utf-8")
        write_table(report.scores, temporary / "scores.csv")
        if report.cases is not None:
            write_table(report.cases, temporary / "cases.csv")
        summary = {
            "title": report.title,
            "answer": report.answer,
            "scores": json.loads(report.scores.to_json(orient="records")),
        }
        (temporary / "scores.json").write_text(json.dumps(summary | record, indent=1), encoding="utf-8")
        config = yaml.safe_dump(record, sort_keys=False, default_flow_style=None)
        page = render_page(
            "report.html.j2", title=report.title, report=report, as_text=_as_text, config=config
        )
        (temporary / "report.html").write_text(page, encoding="utf-8")
    return folder / "report.html"
