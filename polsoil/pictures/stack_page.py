"""One offline page for a stack: a date slider over its maps, and the series of a field or a pixel."""

import base64
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib import colormaps

from polsoil._arrays import Array
from polsoil._files import check_output
from polsoil.pictures.axes import map_axes
from polsoil.pictures.style import (
    ANOMALY_COLOURS,
    ANOMALY_SCALE_M3M3,
    MOISTURE_COLOURS,
    MOISTURE_SCALE_M3M3,
    render_page,
)
from polsoil.pictures.thumbnail import Thumbnail
from polsoil.tables.dates import iso_date

PLANES = {
    "soil_moisture": "estimate",
    "soil_moisture_anomaly": "anomaly",
    "soil_moisture_q05": "q05",
    "soil_moisture_q95": "q95",
}
PIXEL_DATES = 2_000_000  # keeps the page under about 10 MB
_MARK = b'<meta name="generator" content="polsoil stack">'
# A value is stored in one byte.
_STEP_M3M3, _NO_ANSWER = 0.003, 255
_LOWEST_M3M3 = {"anomaly": -_STEP_M3M3 * (_NO_ANSWER // 2)}
_SERIES = ("day", "estimate", "q05", "q95", "coarse", "given")
_OUTLINE_TOLERANCE = 0.2  # of a pixel on the page


class Fields(NamedTuple):
    rows: Any
    """A `series_table`."""
    outlines: Mapping[str, Any]
    """Of shapely, in the map's columns and rows, by the field's name."""


def page_path(output: Path, overwrite: bool) -> Path:
    """OUT's name with .html; or, if something else has taken that, its whole name and .html."""
    short, long = output.with_suffix(".html"), output.with_name(f"{output.name}.html")
    is_free = not short.exists()
    if short.is_file() and overwrite and output.exists():
        with short.open("rb") as file:
            is_free = _MARK in file.read(1000)
    return check_output(short if is_free and not long.exists() else long, overwrite)


def _packed(name: str, values: Array) -> dict[str, Any]:
    lowest = _LOWEST_M3M3.get(name, 0.0)
    steps = np.rint((values - lowest) / _STEP_M3M3).clip(0, _NO_ANSWER - 1)
    packed = zlib.compress(np.nan_to_num(steps, nan=_NO_ANSWER).astype(np.uint8).tobytes(), level=1)
    return {"lowest": lowest, "bytes": base64.b64encode(packed).decode()}


def _palette(colours: str, scale: tuple[float, float]) -> dict[str, Any]:
    return {"scale": scale, "colours": colormaps[colours](np.linspace(0, 1, 64), bytes=True)[:, :3].tolist()}


def _svg_path(outline: Any, step: int) -> str:
    rings = shapely.get_rings(shapely.get_parts(shapely.simplify(outline, _OUTLINE_TOLERANCE * step)))
    return "".join(
        "M" + "L".join(f"{x:.2f},{y:.2f}" for x, y in shapely.get_coordinates(ring) / step) + "Z"
        for ring in rings
    )


def _fields(fields: Fields, step: int) -> list[dict[str, Any]]:
    numbers = fields.rows[list(_SERIES)].astype(float).round(3)
    numbers = numbers.dropna(axis=1, how="all").astype(object).where(numbers.notna(), None)
    return [
        {
            "name": str(name),
            "path": _svg_path(fields.outlines[name], step) if name in fields.outlines else "",
            **own.to_dict("list"),
        }
        for name, own in numbers.groupby(fields.rows["field"], sort=False)
    ]


def draw_page(thumbnail: Thumbnail, title: str, fields: Fields | None) -> bytes:
    """From a thumbnail that has every date."""
    planes = {short: thumbnail.images[name] for name, short in PLANES.items() if name in thumbnail.images}
    moisture = planes["estimate"]
    if "anomaly" not in planes:  # a classical method gives none
        answers = np.maximum(np.isfinite(moisture).sum(axis=0), 1)
        planes["anomaly"] = moisture - np.nansum(moisture, axis=0) / answers
    is_dated = "time" in thumbnail.example.coords
    days = thumbnail.example["time"].values if is_dated else thumbnail.dates + 1
    axes = map_axes(thumbnail.grid)
    _, height, width = moisture.shape
    data = {
        "width": width,
        "height": height,
        "aspect": axes.aspect * abs(np.ptp(axes.extent[2:]) / np.ptp(axes.extent[:2])),
        "extent": axes.extent,
        "names": (axes.x_name, axes.y_name),
        "isDated": is_dated,
        "days": days.tolist(),
        "labels": [iso_date(day) if is_dated else f"scene {day}" for day in days],
        "step": _STEP_M3M3,
        "noAnswer": _NO_ANSWER,
        "planes": {name: _packed(name, values) for name, values in planes.items()},
        "palettes": {
            "estimate": _palette(MOISTURE_COLOURS, MOISTURE_SCALE_M3M3),
            "anomaly": _palette(ANOMALY_COLOURS, ANOMALY_SCALE_M3M3),
        },
        "fields": _fields(fields, thumbnail.step) if fields else [],
    }
    widths = (planes["q95"] - planes["q05"]) / 2 if {"q05", "q95"} <= planes.keys() else np.full(1, np.nan)
    half_width = np.nanmean(widths) if np.isfinite(widths).any() else None
    return render_page(
        "stack.html.j2", title=title, data=data, half_width=half_width, step=thumbnail.step
    ).encode()
