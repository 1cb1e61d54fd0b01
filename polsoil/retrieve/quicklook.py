"""A small picture of a map, gathered while its blocks go by."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from polsoil._arrays import Array, to_db
from polsoil._files import check_output
from polsoil.datasets.grid import Grid, Window
from polsoil.polarimetry import Flag

_PIXELS, _MOST_DATES = 700, 6
# Flags in the order in which they take a pixel's colour, from Okabe and Ito's palette.
_FLAG_COLOURS = {
    Flag.UNINFORMATIVE: "#56B4E9",
    Flag.INVALID_MATRIX: "#F0E442",
    Flag.FEW_SAMPLES: "#0072B2",
    Flag.VEGETATED: "#009E73",
    Flag.OUTSIDE_VALIDITY: "#E69F00",
    Flag.NEGATIVE_POWER: "#882255",
    Flag.NO_SOLUTION: "#CC79A7",
    Flag.UNFAMILIAR: "#D55E00",
    Flag.NO_DATA: "#000000",
    Flag.MASKED: "#888888",
}


def quicklook_path(output: Path, overwrite: bool) -> Path:
    """OUT's name with .png; or, if another map has taken that, its whole name and .png."""
    short, long = output.with_suffix(".png"), output.with_name(f"{output.name}.png")
    return check_output(
        long if long.exists() or (short.exists() and not (overwrite and output.exists())) else short,
        overwrite,
    )


def count_flags(flags: Array) -> Counter[str]:
    values, counts = np.arange(2 * max(Flag)), np.bincount(flags.ravel(), minlength=2 * max(Flag))
    return +Counter({str(flag.name).lower(): int(counts[values & flag > 0].sum()) for flag in Flag})


class Thumbnail:
    def __init__(self, grid: Grid, example: xr.Dataset) -> None:
        self.step = -(-max(grid.shape) // _PIXELS)
        dates = example.sizes.get("time", 1)
        self.dates = np.unique(np.linspace(0, dates - 1, _MOST_DATES).round().astype(int))
        shape = (len(self.dates), *(-(-size // self.step) for size in grid.shape))
        self.example, self.extent = example, (0, grid.shape[1], grid.shape[0], 0)
        self.images = {str(name): np.zeros(shape, variable.dtype) for name, variable in example.items()}

    def add(self, window: Window, block: xr.Dataset) -> None:
        picked = [slice(-part.start % self.step, None, self.step) for part in window]
        place = [slice(-(-part.start // self.step), -(-part.stop // self.step)) for part in window]
        for name, image in self.images.items():
            values = block[name].values
            image[:, *place] = values.reshape(-1, *values.shape[-2:])[:, *picked][self.dates]


def colour_composite(red: Array, green: Array, blue: Array) -> Array:
    """Three powers on one scale of decibels."""
    decibels = to_db(np.stack([red, green, blue], axis=-1))
    finite = decibels[np.isfinite(decibels)]
    high = np.quantile(finite, 0.98) if finite.size else 0.0
    return np.nan_to_num((decibels - high) / 22 + 1).clip(0, 1)


def _scalar(
    figure: Any, axis: Any, image: Array, scale_of: Array, units: str, options: dict[str, Any]
) -> None:
    finite = scale_of[np.isfinite(scale_of)]
    low, high = np.quantile(finite, [0.01, 0.99]) if finite.size else (0, 1)
    axis.set_facecolor("#bbbbbb")
    figure.colorbar(
        axis.imshow(image, vmin=low, vmax=high, **options),
        cax=axis.inset_axes((1.04, 0.1, 0.05, 0.8)),
        label={"m3 m-3": "m³/m³", "kg m-2": "kg/m²", "1": "no unit"}.get(units, units),
        extend="both",
    )


def _categories(axis: Any, image: Array, names: dict[int, tuple[str, Any]], options: dict[str, Any]) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    from polsoil._plotting import plain

    picture, handles = np.ones((*image.shape, 3)), []
    for value, (name, colour) in names.items():
        if (share := (image == value).mean()) > 0:
            picture[image == value] = to_rgb(colour)
            handles.append(
                Patch(
                    facecolor=colour,
                    edgecolor="grey",
                    label=f"{plain(name)} ({100 * share:.2g} %)".replace("1e+02", "100"),
                )
            )
    axis.imshow(picture, **options)
    axis.legend(handles=handles[:24], loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)


def draw_quicklook(thumbnail: Thumbnail, title: str) -> bytes:
    from matplotlib import colormaps

    from polsoil._plotting import panels, plain, png_of
    from polsoil.datasets.dates import iso_date

    images, example = thumbnail.images, thumbnail.example
    options = {"extent": thumbnail.extent, "interpolation": "nearest"}
    composite = {"surface", "double_bounce", "volume"} <= images.keys()
    names = [name for name in images if name != "flags" and not name.endswith(("_q05", "_q95"))]
    shown = [
        (name, 0)
        for name in (
            ["powers", *(n for n in names if example[n].attrs.get("units") != "m2 m-2")]
            if composite
            else names
        )
    ][:5]
    if len(thumbnail.dates) > 1:
        shown = [(shown[0][0], date) for date in range(len(thumbnail.dates))]
    elif "flags" in images:
        shown.append(("flags", 0))
    aspect = np.clip(thumbnail.extent[2] / thumbnail.extent[1], 0.4, 1.5)
    figure, axes = panels(
        len(shown),
        2 if len(shown) == 4 else 3,
        (5.2 if len(shown) > 1 else 9, (3.7 if len(shown) > 1 else 6) * aspect + 0.8),
    )
    for axis, (name, date) in zip(axes, shown, strict=True):
        label = name.replace("_", " ")
        if name == "powers":
            axis.imshow(
                colour_composite(*(images[n][date] for n in ("double_bounce", "volume", "surface"))),
                **options,
            )
            label = "red: double bounce, green: volume, blue: surface"
        elif name == "flags":
            worst = np.select(
                [images[name][date] & flag > 0 for flag in reversed(_FLAG_COLOURS)],
                [*reversed(_FLAG_COLOURS)],
                0,
            )
            legend = {int(flag): (str(flag.name).lower(), colour) for flag, colour in _FLAG_COLOURS.items()}
            _categories(axis, worst, {0: ("good", "white"), **legend}, options)
        elif "flag_values" in (attrs := example[name].attrs):
            classes = zip(attrs["flag_values"], attrs["flag_meanings"].split(), strict=True)
            palette = colormaps["tab10" if len(attrs["flag_values"]) <= 10 else "tab20"]
            _categories(
                axis,
                images[name][date],
                {v: (n, palette(i % 20)) for i, (v, n) in enumerate(classes)},
                options,
            )
        else:
            colours = {"soil_moisture": "YlGnBu", "orientation": "twilight"}.get(name, "viridis")
            _scalar(
                figure,
                axis,
                images[name][date],
                images[name],
                attrs.get("units", ""),
                options | {"cmap": colours},
            )
        if len(thumbnail.dates) > 1:
            index = thumbnail.dates[date]
            label += (
                f", {iso_date(example['time'].values[index])}"
                if "time" in example.coords
                else f", scene {index + 1}"
            )
        axis.set_title(label, fontsize=10)
        axis.set(xlabel="column", ylabel="row")
    figure.set_layout_engine("constrained", w_pad=0.15)
    figure.suptitle(plain(title))
    return png_of(figure)
