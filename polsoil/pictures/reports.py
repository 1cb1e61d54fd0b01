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
    REPORT_DPI,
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
YARDSTICKS = {NO_SKILL: ":", "bayes": "--"}
MOST_LINES = 7
_DODGE = 0.5  # of the distance between two categories
_MOST_POINTS = 3000


def _draw_lines(axis: Axes, frame: pd.DataFrame, bands: Sequence[pd.DataFrame]) -> None:
    numeric = pd.api.types.is_numeric_dtype(frame.index)
    x = frame.index if numeric else [plain(name) for name in frame.index]
    for index, (name, values) in enumerate(frame.items()):
        style: dict[str, Any] = {
            "color": COLOURS[index % len(COLOURS)],
            "marker": MARKERS[index % len(MARKERS)],
            "markersize": 4,
            "markevery": max(len(x) // 10, 1),
            "linewidth": 1.2 if index else 2.2,
            "linestyle": "-" if numeric else "none",
        }
        if name in YARDSTICKS:
            style = {"color": "black", "linestyle": YARDSTICKS[name], "zorder": 3}
        if bands and not numeric:  # side by side, so that no bar hides another
            x = np.arange(len(frame)) + _DODGE * (index / max(frame.shape[1] - 1, 1) - 1 / 2) * (
                name not in YARDSTICKS
            )
            axis.set_xticks(np.arange(len(frame)), [plain(each) for each in frame.index])
        axis.plot(x, values, label=plain(name), **style)
        if bands:
            low, high = (band[name].to_numpy(float) for band in bands)
            if numeric:
                axis.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)
            elif name not in YARDSTICKS:
                axis.vlines(x, low, high, color=style["color"])
    if not numeric and len(x) > 8:
        axis.tick_params("x", labelrotation=30)
    axis.grid(alpha=0.25)
    axis.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3 if max(map(len, map(str, frame))) <= 14 else 2,
        fontsize=10,
        frameon=False,
    )


def in_groups(names: Sequence[str]) -> list[list[str]]:
    """Return the lines of each panel. The first line and the yardsticks stand in all, for comparison."""
    if len(names) <= MOST_LINES:
        return [list(names)]
    shared = [name for name in names if name == names[0] or name in YARDSTICKS]
    others = [name for name in names if name not in shared]
    count = -(-len(others) // (MOST_LINES - len(shared)))
    return [[*shared, *group] for group in np.array_split(np.array(others, object), count)]


def curves(
    frame: pd.DataFrame,
    xlabel: str,
    ylabel: str = RMSE,
    log_x: bool = False,
    floor: float | None = None,
    bands: Sequence[pd.DataFrame] = (),
) -> bytes:
    """Draw a line for each column, against the index. `bands` are the low and high ends of their errors."""
    groups = in_groups(list(frame.columns))
    figure, axes = panels(
        len(groups),
        columns=1,
        size=(5.2 if len(frame) <= 8 else 7.0, 3.8 if len(groups) == 1 else 3.2),
        dpi=REPORT_DPI,
        sharey=True,
    )
    for axis, names in zip(axes, groups, strict=True):
        _draw_lines(axis, frame[names], bands)
        axis.set(xlabel=xlabel, ylabel=ylabel, **({"xscale": "log"} if log_x else {}))
    if ylabel == RMSE or floor is not None:
        bottom, top = floor or 0, axes[0].get_ylim()[1]
        axes[0].set_ylim(bottom, top + 0.06 * (top - bottom))
    return png_of(figure)


def scatter(prediction: pd.DataFrame, truth: pd.Series) -> bytes:
    figure, (axis,) = panels(1, size=(3.0, 3.0), dpi=REPORT_DPI)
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


def interval_shares(shares: pd.DataFrame) -> bytes:
    """Draw, for each method, the per cent of the truth `below`, `inside` and `above` its interval."""
    figure, (axis,) = panels(1, size=(5.2, 1.4 + 0.35 * len(shares)), dpi=REPORT_DPI)
    names, left = [plain(name) for name in shares.index], np.zeros(len(shares))
    for part, colour in zip(("below", "inside", "above"), (COLOURS[4], COLOURS[0], COLOURS[2]), strict=True):
        bars = axis.barh(names, shares[part], left=left, color=colour, label=f"truth {part}")
        if part == "inside":
            axis.bar_label(bars, fmt="{:.0f} %", label_type="center", color="white")
        left = left + shares[part].to_numpy()
    for end in (5, 95):
        axis.axvline(end, color="black", linestyle=":")
    axis.set(xlabel="share of the cases (%)", xlim=(0, 100), ylim=(len(shares) - 0.5, -0.5))
    axis.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return png_of(figure)


def moisture_maps(images: Mapping[str, Array]) -> bytes:
    """Draw maps side by side on one scale, under their titles."""
    figure, axes = panels(len(images), len(images), size=(3.2, 3.3), dpi=REPORT_DPI)
    for axis, (title, image) in zip(axes, images.items(), strict=True):
        axis.set(title=plain(title), xticks=[], yticks=[], facecolor=NO_ANSWER_GREY)
        drawn = axis.imshow(image, cmap=MOISTURE_COLOURS, clim=MOISTURE_SCALE_M3M3, interpolation="nearest")
    figure.colorbar(drawn, ax=axes, label="moisture (m³/m³)", shrink=0.8)
    return png_of(figure)


def speeds(seconds_per_case: Mapping[str, float]) -> bytes:
    rates = 1 / pd.Series(seconds_per_case).sort_values(ascending=False)
    figure, (axis,) = panels(1, size=(5.2, 1.2 + 0.25 * len(rates)), dpi=REPORT_DPI)
    axis.plot(rates, [plain(name) for name in rates.index], "o", color=COLOURS[0])
    axis.set(xlabel="cases per second", xscale="log")
    axis.grid(alpha=0.25)
    return png_of(figure)


def moisture_map(image: Array) -> bytes:
    figure, (axis,) = panels(1, size=(3.3, 2.7), dpi=REPORT_DPI)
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
