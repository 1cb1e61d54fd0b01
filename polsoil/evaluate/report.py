"""A report: one offline HTML page, with its tables also as CSV and LaTeX, and its figures as PNG and PDF."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from polsoil._files import writing
from polsoil.evaluate.report_tables import as_latex, as_text
from polsoil.outputs.tables import write_table
from polsoil.pictures.style import pdf_of, render_page


@dataclass
class Section:
    title: str
    text: list[str] = field(default_factory=list)
    tables: list[tuple[str, pd.DataFrame]] = field(default_factory=list)
    figures: list[tuple[str, bytes]] = field(default_factory=list)
    small_figures: bool = False
    wide_figures: list[tuple[str, bytes]] = field(default_factory=list)
    """Each takes the page's width, and they come first."""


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


def _slug(text: object) -> str:
    return re.sub(r"[^a-z0-9_]+", "-", str(text).lower()).strip("-")[:80] or "x"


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
            for index, (_, png) in enumerate([*section.figures, *section.wide_figures], 1):
                (temporary / "figures" / f"{stem}-{index}.png").write_bytes(png)
                if pdf := pdf_of(png):
                    (temporary / "figures" / f"{stem}-{index}.pdf").write_bytes(pdf)
            for index, (caption, frame) in enumerate(section.tables, 1):
                write_table(frame, table := temporary / "tables" / f"{stem}-{index}.csv")
                table.with_suffix(".tex").write_text(as_latex(caption, frame), encoding="utf-8")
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
            "report.html.j2", title=report.title, report=report, as_text=as_text, config=config
        )
        (temporary / "report.html").write_text(page, encoding="utf-8")
    return folder / "report.html"
