"""The picture that goes beside a map: a panel for each variable, or for each of a few dates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from polsoil._arrays import Array, to_db
from polsoil._files import check_output
from polsoil.observations.flags import Flag
from polsoil.observations.reference import printed_unit
from polsoil.pictures.axes import map_axes
from polsoil.pictures.shares import percent
from polsoil.pictures.style import (
    MOISTURE_COLOURS,
    MOISTURE_SCALE_M3M3,
    NO_ANSWER_GREY,
    Margins,
    plain,
    png_of,
    spaced_panels,
)
from polsoil.pictures.thumbnail import Thumbnail
from polsoil.tables.dates import iso_date

# From Okabe and Ito's palette. A pixel with several flags takes the colour of the first.
_FLAG_COLOURS = {
    Flag.MASKED: "#888888",
    Flag.NO_DATA: "#000000",
    Flag.FROZEN: "#DDDDDD",
    Flag.OPEN_WATER: "#332288",
    Flag.UNFAMILIAR: "#D55E00",
    Flag.NO_SOLUTION: "#CC79A7",
    Flag.NEGATIVE_POWER: "#882255",
    Flag.OUTSIDE_VALIDITY: "#E69F00",
    Flag.VEGETATED: "#009E73",
    Flag.FEW_SAMPLES: "#0072B2",
    Flag.INVALID_MATRIX: "#F0E442",
    Flag.UNINFORMATIVE: "#56B4E9",
}
_FIXED_SCALES = {
    "soil_moisture": MOISTURE_SCALE_M3M3,
    "sme2_mv_m3m3": MOISTURE_SCALE_M3M3,
    "soil_moisture_std": (0.0, 0.15),
}
_COLOUR_MAPS = {
    "soil_moisture": MOISTURE_COLOURS,
    "sme2_mv_m3m3": MOISTURE_COLOURS,
    "orientation": "twilight",
}
_MECHANISMS = ("double_bounce", "volume", "surface")  # red, green and blue
_COMPOSITE = "powers"
_COMPOSITE_RANGE_DB = 22
_COMPOSITE_BRIGHTEST = 0.98  # the quantile that is drawn at full brightness
_SCALE_QUANTILES = (0.01, 0.99)
_MOST_VARIABLES = 5
_MAP_INCHES, _LONE_MAP_INCHES, _HEADING_INCHES = 3.5, 6.0, 0.1
_ASPECTS = (0.4, 1.5)  # the least and the greatest height of a panel, in its widths
_MARGINS = Margins(left=0.95, right=1.05, above=0.35, below=0.55, heading=0.55)
_STACK_MARGINS = _MARGINS._replace(between=(0.2, 0.45))
_MOST_LEGEND_ENTRIES = 24


class _Panel(NamedTuple):
    variable: str
    date: int
    """A position among the thumbnail's dates."""


class _Category(NamedTuple):
    name: str
    colour: Any


def quicklook_path(output: Path, overwrite: bool, is_taken: bool = False) -> Path:
    """Return OUT's name with .png; or, if another map has taken that, its whole name and .png."""
    short = output.with_suffix(".png")
    long = output.with_name(f"{output.name}.png")
    replaces_its_own = overwrite and output.exists()
    short_is_taken = is_taken or long.exists() or (short.exists() and not replaces_its_own)
    return check_output(long if short_is_taken else short, overwrite)


def colour_composite(red: Array, green: Array, blue: Array) -> Array:
    """Combine three powers on one scale of decibels."""
    decibels = to_db(np.stack([red, green, blue], axis=-1))
    finite = decibels[np.isfinite(decibels)]
    brightest_db = np.quantile(finite, _COMPOSITE_BRIGHTEST) if finite.size else 0.0
    return np.nan_to_num((decibels - brightest_db) / _COMPOSITE_RANGE_DB + 1).clip(0, 1)


def _show(axis: Any, thumbnail: Thumbnail, image: Array, **options: Any) -> Any:
    axes = map_axes(thumbnail.grid)
    drawn = axis.imshow(image, extent=axes.extent, aspect=axes.aspect, interpolation="nearest", **options)
    if axes.is_placed:  # north is up, however the rows run
        axis.set(xlim=sorted(axis.get_xlim()), ylim=sorted(axis.get_ylim()))
    axis.set(xlabel=axes.x_name, ylabel=axes.y_name)
    axis.ticklabel_format(useOffset=False, style="plain")
    axis.locator_params(nbins=4)
    return drawn


def _scale_of(variable: str, values: Array) -> tuple[float, float]:
    if variable in _FIXED_SCALES:
        return _FIXED_SCALES[variable]
    finite = values[np.isfinite(values)]
    if variable.startswith("coherence_") or not finite.size:
        return 0, 1
    low, high = np.quantile(finite, _SCALE_QUANTILES)
    return low, high


def _draw_quantity(axis: Any, thumbnail: Thumbnail, panel: _Panel, has_scale: bool) -> None:
    every_date = thumbnail.images[panel.variable]  # so that the dates share one scale
    low, high = _scale_of(panel.variable, every_date)
    colours = _COLOUR_MAPS.get(panel.variable, "viridis")
    image = _show(axis, thumbnail, every_date[panel.date], vmin=low, vmax=high, cmap=colours)
    axis.set_facecolor(NO_ANSWER_GREY)
    if not has_scale:
        return
    unit = printed_unit(thumbnail.example[panel.variable].attrs.get("units", "1")) or "no unit"
    beside_the_panel = axis.inset_axes((1.04, 0.1, 0.05, 0.8))
    axis.figure.colorbar(image, cax=beside_the_panel, label=unit, extend="max" if low == 0 else "both")


def _draw_categories(axis: Any, thumbnail: Thumbnail, image: Array, legend: Mapping[int, _Category]) -> None:
    picture = np.ones((*image.shape, 3))
    entries = []
    for value, category in legend.items():
        here = image == value
        if here.any():
            picture[here] = to_rgb(category.colour)
            label = f"{plain(category.name)} ({percent(here.mean())})"
            entries.append(Patch(facecolor=category.colour, edgecolor="grey", label=label))
    _show(axis, thumbnail, picture)
    axis.legend(
        handles=entries[:_MOST_LEGEND_ENTRIES],
        loc="upper left",
        bbox_to_anchor=(1, 1),
        fontsize=8,
        frameon=False,
    )


def _draw_flags(axis: Any, thumbnail: Thumbnail, panel: _Panel) -> None:
    flags = thumbnail.images["flags"][panel.date]
    gravest = np.select([flags & flag > 0 for flag in _FLAG_COLOURS], list(_FLAG_COLOURS), 0)
    legend = {0: _Category("good", "white")}
    for flag, colour in reversed(_FLAG_COLOURS.items()):
        legend[flag] = _Category(str(flag.name).lower(), colour)
    _draw_categories(axis, thumbnail, gravest, legend)


def _draw_classes(axis: Any, thumbnail: Thumbnail, panel: _Panel) -> None:
    attributes = thumbnail.example[panel.variable].attrs
    names = attributes["flag_meanings"].split()
    palette = colormaps["tab10" if len(names) <= 10 else "tab20"]
    legend = {
        value: _Category(name, palette(position % palette.N))
        for position, (value, name) in enumerate(zip(attributes["flag_values"], names, strict=True))
    }
    _draw_categories(axis, thumbnail, thumbnail.images[panel.variable][panel.date], legend)


def _choose_panels(thumbnail: Thumbnail) -> list[_Panel]:
    names = [name for name in thumbnail.images if name != "flags" and not name.endswith(("_q05", "_q95"))]
    if set(_MECHANISMS) <= set(names):
        descriptors = [name for name in names if thumbnail.example[name].attrs.get("units") != "m2 m-2"]
        names = [_COMPOSITE, *descriptors]
    if len(thumbnail.dates) > 1:
        return [_Panel(names[0], date) for date in range(len(thumbnail.dates))]
    names = names[:_MOST_VARIABLES]
    if "flags" in thumbnail.images:
        names.append("flags")
    return [_Panel(name, 0) for name in names]


def _title(thumbnail: Thumbnail, panel: _Panel) -> str:
    if panel.variable == _COMPOSITE:
        return "red: double bounce, green: volume, blue: surface"
    name = panel.variable.replace("_", " ")
    if len(thumbnail.dates) == 1:
        return name
    scene = thumbnail.dates[panel.date]
    if "time" in thumbnail.example.coords:
        return f"{name}, {iso_date(thumbnail.example['time'].values[scene])}"
    return f"{name}, scene {scene + 1}"


def _interval_in_words(thumbnail: Thumbnail) -> str:
    low, high = (thumbnail.images.get(f"soil_moisture_{end}", np.full(1, np.nan)) for end in ("q05", "q95"))
    if not np.isfinite(high - low).any():
        return ""
    return f"\nThe 90 % interval is ±{np.nanmean(high - low) / 2:.2f} m³/m³ on average. Grey has no answer."


def draw_quicklook(thumbnail: Thumbnail, title: str) -> bytes:
    chosen = _choose_panels(thumbnail)
    map_width = _MAP_INCHES if len(chosen) > 1 else _LONE_MAP_INCHES
    rows, cols = thumbnail.grid.shape
    size = map_width, map_width * np.clip(rows / cols, *_ASPECTS)
    columns, is_a_stack = 2 if len(chosen) == 4 else 3, len(thumbnail.dates) > 1
    figure, axes = spaced_panels(len(chosen), columns, size, _STACK_MARGINS if is_a_stack else _MARGINS)
    for number, (axis, panel) in enumerate(zip(axes, chosen, strict=True)):
        if panel.variable == _COMPOSITE:
            powers = [thumbnail.images[name][panel.date] for name in _MECHANISMS]
            _show(axis, thumbnail, colour_composite(*powers))
        elif panel.variable == "flags":
            _draw_flags(axis, thumbnail, panel)
        elif "flag_values" in thumbnail.example[panel.variable].attrs:
            _draw_classes(axis, thumbnail, panel)
        else:
            _draw_quantity(axis, thumbnail, panel, not is_a_stack or number == min(columns, len(chosen)) - 1)
        axis.set_title(_title(thumbnail, panel), fontsize=10, y=1)
        if is_a_stack and number % columns:  # the dates share their axes, as they do their scale
            axis.yaxis.set_visible(False)
        if is_a_stack and number + columns < len(chosen):
            axis.xaxis.set_visible(False)
    heading = plain(title) + _interval_in_words(thumbnail)
    figure.suptitle(heading, y=1 - _HEADING_INCHES / figure.get_figheight())
    return png_of(figure, trimmed=any(axis.get_legend() for axis in axes) or len(chosen) == 1)
