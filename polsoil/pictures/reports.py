"""The figures that reports share. Each gives a PNG."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from polsoil._arrays import Array
from polsoil.pictures.style import (
    COLOURS,
    MARKERS,
    MOISTURE_COLOURS,
    MOISTURE_SCALE_M3M3,
    NO_ANSWER_GREY,
    panels,
    plain,
    png_of,
)

NO_SKILL = "no skill"
RMSE = "RMSE of moisture (m³/m³)"
AXES = {
    "vwc_kg_m2": "vegetation water (kg/m²)",
    "rms_height_cm": "rms height (cm)",
    "incidence_deg": "incidence (degrees)",
    "looks": "looks",
}
_YARDSTICKS = {NO_SKILL: ":", "bayes": "--"}
MOST_LINES = 7
_MOST_POINTS = 3000


def _draw_lines(axis: Axes, frame: pd.DataFrame) -> None:
    numeric = pd.api.types.is_numeric_dtype(frame.index)
    x = frame.index if numeric else [plain(name) for name in frame.index]
    for index, (name, values) in enumerate(frame.items()):
        style: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "marker": MARKERS[index % len(MARKERS)],
            "markersize": 4,
            "markevery": max(len(x) // 10, 1),
            "linewidth": 2.2 if name == "network" else 1.2,
            "linestyle": "-" if numeric else "none",
        }
        if name in _YARDSTICKS:
            style = {"color": "black", "linestyle": _YARDSTICKS[name], "zorder": 3}
        axis.plot(x, values, label=plain(name), **style)
    if not numeric and len(x) > 8:
        axis.tick_params("x", labelrotation=30)
    axis.grid(alpha=0.25)
    axis.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, fontsize=9, frameon=False)


def in_groups(names: Sequence[str]) -> list[list[str]]:
    """Return the lines of each panel. The first line and the yardsticks stand in all, for comparison."""
    if len(names) <= MOST_LINES:
        return [list(names)]
    shared = [name for name in names if name == names[0] or name in _YARDSTICKS]
    others = [name for name in names if name not in shared]
    count = -(-len(others) // (MOST_LINES - len(shared)))
    return [[*shared, *group] for group in np.array_split(np.array(others, object), count)]


def curves(
    frame: pd.DataFrame, xlabel: str, ylabel: str = RMSE, log_x: bool = False, floor: float | None = None
) -> bytes:
    """Draw a line for each column, against the index."""
    groups = in_groups(list(frame.columns))
    figure, axes = panels(len(groups), columns=1, size=(6.2, 4.0 if len(groups) == 1 else 3.2), sharey=True)
    for axis, names in zip(axes, groups, strict=True):
        _draw_lines(axis, frame[names])
        axis.set(xlabel=xlabel, ylabel=ylabel, **({"xscale": "log"} if log_x else {}))
    if ylabel == RMSE or floor is not None:
        bottom, top = floor or 0, axes[0].get_ylim()[1]
        axes[0].set_ylim(bottom, top + 0.06 * (top - bottom))
    return png_of(figure)


def scatter(prediction: pd.DataFrame, truth: pd.Series) -> bytes:
    figure, (axis,) = panels(1, size=(3.2, 3.2))
    every = slice(None, None, len(truth) // _MOST_POINTS + 1)
    axis.plot(
        truth[every],
        prediction["estimate"][every],
        ".",
        color=COLOURS[0],
        markersize=3,
        alpha=0.7 if len(truth) < 1000 else 0.25,
    )
    axis.plot((0, 0.65), (0, 0.65), color="black", linewidth=0.8)
    axis.set(
        xlabel="true moisture (m³/m³)", ylabel="retrieved (m³/m³)", xlim=(0, 0.65), ylim=(0, 0.65), aspect=1
    )
    return png_of(figure)


def speeds(seconds_per_case: Mapping[str, float]) -> bytes:
    rates = 1 / pd.Series(seconds_per_case).sort_values(ascending=False)
    figure, (axis,) = panels(1, size=(6.2, 1.2 + 0.25 * len(rates)))
    axis.plot(rates, [plain(name) for name in rates.index], "o", color=COLOURS[0])
    axis.set(xlabel="cases per second", xscale="log")
    axis.grid(alpha=0.25)
    return png_of(figure)


def moisture_map(image: Array) -> bytes:
    figure, (axis,) = panels(1, size=(3.7, 3.1))
    axis.set(xlabel="column", ylabel="row", facecolor=NO_ANSWER_GREY)
    low, high = MOISTURE_SCALE_M3M3
    drawn = axis.imshow(image, cmap=MOISTURE_COLOURS, vmin=low, vmax=high, interpolation="nearest")
    figure.colorbar(drawn, label="moisture (m³/m³)")
    return png_of(figure)


def cloud_and_points(cloud: Array, points: Array, outside: Array) -> bytes:
    figure, axes = panels(2, size=(3.2, 3.1))
    for axis, (channel, name) in zip(axes, ((2, "VV"), (1, "HV")), strict=True):
        axis.plot(cloud[:3000, 0], cloud[:3000, channel], ".", color=NO_ANSWER_GREY, markersize=2)
        axis.plot(points[~outside, 0], points[~outside, channel], "o", color=COLOURS[0], markersize=3)
        axis.plot(points[outside, 0], points[outside, channel], "x", color=COLOURS[1])
        axis.set(xlabel="HH (dB)", ylabel=f"{name} (dB)")
    return png_of(figure)
