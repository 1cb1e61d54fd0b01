"""A report's tables as text: for its page, and for LaTeX."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from polsoil.pictures.shares import percent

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


def with_interval(scores: Mapping[str, Any], name: str, sign: str = "", digits: int = 3) -> str | None:
    """Return a score as text, with its `_low` and `_high` in brackets if it has them."""
    if np.isnan(scores[name]):
        return None
    low, high = scores[f"{name}_low"], scores[f"{name}_high"]
    form = f"{sign}z.{digits - (name == 'r' or name.endswith('_r'))}f"
    interval = f" ({low:{form}}\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}{high:{form}})"
    return f"{scores[name]:{form}}" + (interval if np.isfinite(low + high) else "")


def bracketed(scores: pd.DataFrame, names: Sequence[str], sign: str = "", digits: int = 3) -> pd.DataFrame:
    """Return the DataFrame, with these scores' intervals moved into their own columns."""
    texts = {name: scores.apply(with_interval, axis=1, name=name, sign=sign, digits=digits) for name in names}
    return scores.assign(**texts).drop(columns=[f"{name}_{end}" for name in names for end in ("low", "high")])


def _cell(name: str, value: object) -> str:
    if pd.isna(value):
        return "\u2013"
    if not isinstance(value, float):
        return str(value)
    if any(word in name for word in _SHARES):
        return percent(value)
    return f"{value:z.3f}" if abs(value) < 1 else f"{value:.3g}" if abs(value) < 1000 else f"{value:,.0f}"


def as_text(frame: pd.DataFrame) -> Iterator[tuple[list[str], list[list[str]]]]:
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


_IN_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "[": "{[}",  # which after the end of a row would start an option
    "\N{NO-BREAK SPACE}": "~",
    "\N{EN DASH}": "--",
    "±": r"$\pm$",
    "²": "$^2$",
    "³": "$^3$",
    "°": r"$^\circ$",
}


def as_latex(caption: str, frame: pd.DataFrame) -> str:
    """Return a table that needs only the package booktabs."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(str.maketrans(_IN_LATEX)) for cell in cells) + r" \\"

    lines = [r"\begin{table}", rf"\caption{{{caption.translate(str.maketrans(_IN_LATEX))}}}"]
    for headings, rows in as_text(frame):
        lines += [
            rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}",
            r"\toprule",
            line(headings),
            r"\midrule",
        ]
        lines += [*map(line, rows), r"\bottomrule", r"\end{tabular}"]
    return "\n".join([*lines, r"\end{table}", ""])
