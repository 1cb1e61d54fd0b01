"""The page as a whole, and where it goes."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps

from polsoil._arrays import Array
from polsoil._files import check_output
from polsoil.observations.flags import Flag
from polsoil.pictures.axes import map_axes
from polsoil.pictures.season_page.fields import Fields, fields_data
from polsoil.pictures.season_page.frames import Frame
from polsoil.pictures.season_page.packing import packed
from polsoil.pictures.style import (
    ANOMALY_COLOURS,
    ANOMALY_SCALE_M3M3,
    MOISTURE_COLOURS,
    MOISTURE_SCALE_M3M3,
    render_page,
)
from polsoil.pictures.thumbnail import Thumbnail
from polsoil.tables.dates import is_calendar

PLANES = {
    "soil_moisture": "estimate",
    "soil_moisture_anomaly": "anomaly",
    "soil_moisture_q05": "q05",
    "soil_moisture_q95": "q95",
    "root_zone_moisture": "root_zone",
    "flags": "flags",
}
PIXEL_DATES = 2_000_000  # keeps the page under about 10 MB
_MARK = b'<meta name="generator" content="polsoil stack">'
_STEP_M3M3, _LOWEST_ANOMALY_M3M3 = 0.003, -0.381  # so that a pixel's value fits one byte
_PALETTE_COLOURS = 64
_YEAR_DAYS = 365
_LAYERS = {
    "wetter": ("Against own record", ANOMALY_COLOURS + "_r", (0, 100)),
    "estimate": ("Surface", MOISTURE_COLOURS, MOISTURE_SCALE_M3M3),
    "root_zone": ("Root zone", MOISTURE_COLOURS, MOISTURE_SCALE_M3M3),
    "anomaly": ("Anomaly", ANOMALY_COLOURS, ANOMALY_SCALE_M3M3),
}
_FLAG_MEANINGS = {
    Flag.NO_DATA: "an input is missing",
    Flag.NO_SOLUTION: "no soil explains the signal",
    Flag.OUTSIDE_VALIDITY: "outside the method's range",
    Flag.VEGETATED: "too much vegetation for the method",
    Flag.NEGATIVE_POWER: "the decomposition failed",
    Flag.UNFAMILIAR: "unlike anything that the network learnt from",
    Flag.UNINFORMATIVE: "the evidence says little of this soil",
    Flag.INVALID_MATRIX: "the measurement is impossible",
    Flag.FEW_SAMPLES: "too few simulated cases are like it",
    Flag.MASKED: "left out, as water, town or by your mask",
    Flag.FROZEN: "frozen, or under snow",
    Flag.OPEN_WATER: "it looks like water",
}


def page_path(output: Path, overwrite: bool) -> Path:
    """Give OUT's name with .html; or, if something else has taken that, its whole name and .html."""
    short, long = output.with_suffix(".html"), output.with_name(f"{output.name}.html")
    is_free = not short.exists()
    if short.is_file() and overwrite and output.exists():
        with short.open("rb") as file:
            is_free = _MARK in file.read(1000)
    return check_output(short if is_free and not long.exists() else long, overwrite)


def _packed_pixels(name: str, values: Array) -> dict[str, Any]:
    if name == "flags":
        return packed(values, 0, 1, bytes_each=2)
    return packed(values, _LOWEST_ANOMALY_M3M3 if name == "anomaly" else 0, _STEP_M3M3, bytes_each=1)


def _pixels_data(thumbnail: Thumbnail) -> dict[str, Any]:
    planes = {short: thumbnail.images[name] for name, short in PLANES.items() if name in thumbnail.images}
    moisture = planes["estimate"]
    if "anomaly" not in planes:  # a classical method gives none
        answers = np.maximum(np.isfinite(moisture).sum(axis=0), 1)
        planes["anomaly"] = moisture - np.nansum(moisture, axis=0) / answers
    days = thumbnail.example["time"].values if "time" in thumbnail.example.coords else thumbnail.dates + 1
    axes = map_axes(thumbnail.grid)
    return {
        "days": days.tolist(),
        "extent": axes.extent,
        "axes": (axes.x_name, axes.y_name),
        "step": thumbnail.step,
        "planes": {name: _packed_pixels(name, values) for name, values in planes.items()},
    }


def _layer(title: str, colours: str, scale: tuple[float, float]) -> dict[str, Any]:
    rgba = colormaps[colours](np.linspace(0, 1, _PALETTE_COLOURS), bytes=True)
    return {"title": title, "scale": scale, "colours": rgba[:, :3].tolist()}


def draw_page(title: str, frame: Frame | None, thumbnail: Thumbnail | None, fields: Fields | None) -> bytes:
    """Draw the page of a map, of fields, or of both. The thumbnail must have every date."""
    of_pixels = _pixels_data(thumbnail) if thumbnail else None
    of_fields = fields_data(fields) if fields else None
    parts = [part for part in (of_pixels, of_fields) if part]
    if of_fields:
        of_fields["shapes"] = [frame.drawn(name) if frame else {} for name in of_fields["names"]]
    days = parts[0]["days"]
    layers = [name for name in _LAYERS if any(name in part["planes"] for part in parts)]
    data = {
        "days": days,
        "isDated": is_calendar(np.array(days)),
        "frame": frame and {"width": frame.width, "height": frame.height, "aspect": frame.aspect},
        "pixels": of_pixels,
        "fields": of_fields,
        "layers": {name: _layer(*layer) for name, layer in _LAYERS.items()},
        "flags": [(flag.value, str(flag.name).lower(), meaning) for flag, meaning in _FLAG_MEANINGS.items()],
    }
    return render_page(
        "season/page.html.j2",
        title=title,
        data=data,
        layers=layers,
        scale_bar=frame and frame.scale_bar(),
        years=of_fields and of_fields["record"]["days"] // _YEAR_DAYS,
    ).encode()
