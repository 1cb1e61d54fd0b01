"""Retrieved moisture against time, or against the rows of a table."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polsoil.observations.bundle import known, per_sample
from polsoil.pictures.style import (
    COLOURS,
    MOISTURE_COLOURS,
    MOISTURE_SCALE_M3M3,
    NO_ANSWER_GREY,
    plain,
    png_of,
)
from polsoil.tables.dates import is_calendar

_MOST_PANELS, _MOST_NAMED, _MOST_ROWS = 60, 40, 300
_MOST_STRIPES = 600  # about the picture's pixels; more fields, or days, are averaged
_MOST_STRIPED_ROWS = 1_000_000  # which leaves about three for each pixel
_PANEL_INCHES = (3.2, 2.3)
_MOST_MARKED_DATES = 40
_MOISTURE = "soil moisture (m³/m³)"
_BLUE, _ORANGE, _GREEN, _PALE_BLUE, _GREY = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[5], COLOURS[6]


def series_table(observations: xr.Dataset, names: Any, prediction: pd.DataFrame) -> pd.DataFrame:
    """Give what is drawn of each row: its `field`, `day`, `coarse` and `given`, and its answers."""
    inputs = {"day": "day", "coarse": "coarse_mv_m3m3", "given": "prior_mv_m3m3"}
    columns = {column: per_sample(observations, known(observations, name)) for column, name in inputs.items()}
    answers = ["estimate", "q05", "q95", "anomaly", "anomaly_q05", "anomaly_q95", "flags"]
    return prediction[answers].assign(field=np.asarray(names), **columns)


def _time_axis(axis: Axes, day: pd.Series, most_ticks: int) -> str:
    """Set the ticks, and return the axis's name. Matplotlib too counts days from 1970."""
    if not is_calendar(day.to_numpy()):
        axis.xaxis.set_major_locator(ticker.MaxNLocator(most_ticks, integer=True))
        return "day, or number in the series"
    first, last = np.floor(day.min()), np.floor(day.max())
    ticks = np.unique(np.linspace(first, last, most_ticks).round())
    axis.set_xticks(ticks, [f"{stamp.day} {stamp:%b}\n{stamp:%Y}" for stamp in dates.num2date(ticks)])  # type: ignore[no-untyped-call]
    return ""


def _draw_field(axis: Axes, rows: pd.DataFrame) -> None:
    rows = rows.sort_values("day")
    is_daily = len(rows) > 1 and (np.diff(rows["day"]) == 1).all()
    answered = (
        rows if is_daily else rows.dropna(subset="estimate")
    )  # a daily line breaks where the soil is frozen
    is_short = len(rows) <= _MOST_MARKED_DATES
    if answered["q05"].notna().any():
        band: dict[str, Any] = {
            "color": _PALE_BLUE,
            "alpha": 0.35,
            "linewidth": 0 if len(answered) > 1 else 4,
        }
        axis.fill_between(answered["day"], answered["q05"], answered["q95"], label="90 % interval", **band)
    axis.plot(
        answered["day"],
        answered["estimate"],
        ".-" if is_short else "-",
        color=_BLUE,
        linewidth=1 if is_daily else 1.5,
        label="retrieved",
        zorder=3,
    )
    others: dict[str, tuple[str, dict[str, Any]]] = {
        "coarse": ("coarse product", {"color": _GREY, "linewidth": 1, "linestyle": "--"}),
        "root_zone": ("root zone", {"color": _GREEN, "linewidth": 1, "zorder": 2}),
        "given": (
            "your probes, as given",
            {"color": "black", "marker": "D", "linestyle": "", "markersize": 3.5, "zorder": 5},
        ),
        "probe": (
            "probe",
            {
                "color": _ORANGE,
                "marker": "o",
                "linestyle": "",
                "markersize": 4 if is_short else 1 if is_daily else 2,
                "zorder": 4,
            },
        ),
    }
    for column, (label, style) in others.items():
        if column in rows and len(known_rows := rows.dropna(subset=column)):
            known_rows = rows if column == "root_zone" else known_rows
            axis.plot(known_rows["day"], known_rows[column], label=label, **style)
    axis.set_ylim(MOISTURE_SCALE_M3M3)
    axis.tick_params(labelsize=8)


def _figure(
    rows: int, columns: int, inches: tuple[float, float], top_inches: float
) -> tuple[Figure, list[Any]]:
    """Make a figure with fixed margins, since a computed layout takes longer than all the drawing."""
    left, right, bottom = 0.7, 0.3, 0.6
    width, height = columns * inches[0] + left + right, rows * inches[1] + bottom + top_inches
    figure = Figure((width, height), dpi=100)
    margins = {
        "left": left / width,
        "right": 1 - right / width,
        "bottom": bottom / height,
        "top": 1 - top_inches / height,
    }
    axes = figure.subplots(
        rows, columns, squeeze=False, gridspec_kw={**margins, "hspace": 0.45, "wspace": 0.2}
    )
    return figure, list(axes.flat)


def draw_station(rows: pd.DataFrame, name: str) -> bytes:
    """Draw a panel from a `series_table` of one field, with its measurements as `probe`."""
    figure, (axis,) = _figure(1, 1, (3.7, 2.1), top_inches=0.32)
    _draw_field(axis, rows)
    axis.set_title(plain(name[:40]), fontsize=11, y=1)
    axis.set(xlabel=_time_axis(axis, rows["day"], 5), ylabel=_MOISTURE)
    return png_of(figure, trimmed=False)


def _panels(rows: pd.DataFrame) -> Figure:
    fields = list(rows.groupby("field", sort=False, observed=True))
    columns = min(len(fields), 4 if len(fields) <= 24 else 6)
    is_one = len(fields) == 1
    figure, axes = _figure(-(-len(fields) // columns), columns, (7, 3.4) if is_one else _PANEL_INCHES, 0.75)
    margin_days = max(np.ptp(rows["day"].to_numpy()) / 25, 1)
    legend: dict[str, Any] = {}
    for position, (axis, (name, field_rows)) in enumerate(zip(axes, fields, strict=False)):
        _draw_field(axis, field_rows)
        axis.set_title(plain(str(name)[:30]), fontsize=10, y=1)
        axis.set(
            xlabel=_time_axis(axis, rows["day"], 6 if is_one else 4),
            ylabel="" if position % columns else _MOISTURE,
        )
        axis.set_xlim(rows["day"].min() - margin_days, rows["day"].max() + margin_days)
        legend |= {label: handle for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)}
    for spare in axes[len(fields) :]:
        spare.remove()
    figure.legend(
        list(legend.values()), list(legend), loc="upper center", ncols=len(legend), frameon=False, fontsize=9
    )
    return figure


def _stripes(rows: pd.DataFrame) -> Figure:
    """Draw a stripe for each field, for more than panels can show."""
    is_first_of_field = ~rows["field"].duplicated()
    rows = rows[is_first_of_field | (np.arange(len(rows)) % (len(rows) // _MOST_STRIPED_ROWS + 1) == 0)]
    field, names = pd.factorize(rows["field"])
    fields_per_stripe = -(-len(names) // _MOST_STRIPES)
    step_days = max(np.ceil(np.ptp(rows["day"].to_numpy()) / _MOST_STRIPES), 1)
    cells = [field // fields_per_stripe * fields_per_stripe, rows["day"] // step_days * step_days]
    table = rows["estimate"].groupby(cells, observed=True).mean().unstack()
    figure = Figure((9, 8), dpi=100, layout="constrained")
    axis = figure.subplots()
    low, high = MOISTURE_SCALE_M3M3
    stripes = axis.pcolormesh(table.columns, table.index, table, cmap=MOISTURE_COLOURS, vmin=low, vmax=high)
    named = np.arange(0, len(names), -(-len(names) // _MOST_NAMED))
    axis.set_yticks(named, [plain(str(name)[:30]) for name in names[named]], fontsize=8)
    axis.invert_yaxis()
    half_width = ((rows["q95"] - rows["q05"]) / 2).mean()
    interval = f"; the 90 % interval is ±{half_width:.2f} on average" if np.isfinite(half_width) else ""
    axis.set(
        xlabel=_time_axis(axis, rows["day"], 6),
        title=f"All {len(names):,} fields{interval}",
        facecolor=NO_ANSWER_GREY,
    )
    figure.colorbar(stripes, label=_MOISTURE, shrink=0.6)
    return figure


def _row_by_row(rows: pd.DataFrame) -> Figure:
    figure, (axis,) = _figure(1, 1, (7, 3.4), top_inches=0.4)
    number = np.arange(len(rows)) + 1
    is_crowded = len(rows) > _MOST_ROWS
    axis.vlines(number, rows["q05"], rows["q95"], colors=_PALE_BLUE, alpha=0.2 if is_crowded else 1)
    axis.plot(number, rows["estimate"], "o", color=_BLUE, markersize=1.5 if is_crowded else 4)
    if "probe" in rows:
        axis.plot(number, rows["probe"], "o", color=_ORANGE, markersize=1.5 if is_crowded else 4)
    axis.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    parts = {"Retrieved": "estimate", "with its 90 % interval": "q05", "and the probes in orange": "probe"}
    title = ", ".join(
        words for words, column in parts.items() if column in rows and rows[column].notna().any()
    )
    axis.set(xlabel="row", ylabel=_MOISTURE, ylim=MOISTURE_SCALE_M3M3)
    axis.set_title(title, y=1)
    return figure


def draw_series(rows: pd.DataFrame) -> bytes:
    """Draw every field of a `series_table`, which may also have `probe`."""
    if not (rows["day"].notna().all() and rows["field"].notna().all() and rows["field"].duplicated().any()):
        return png_of(_row_by_row(rows), trimmed=False)
    return png_of(
        _panels(rows) if len(pd.unique(rows["field"])) <= _MOST_PANELS else _stripes(rows), trimmed=False
    )
