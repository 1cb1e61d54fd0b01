"""The sand and the clay of the top 5 cm, from ISRIC's SoilGrids.

A layer is a VRT of small GeoTIFFs. It is read here as a list of them, so that GDAL opens no address by
itself.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urljoin
from xml.etree import ElementTree

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.areas import pixels_in
from polsoil.geo.crs import LON_LAT
from polsoil.geo.grid import Grid, Window, around, overlap, shape_of, within
from polsoil.remote.http import Unavailable, address, host_of
from polsoil.remote.query import Query
from polsoil.remote.rasters import Cut, cut_raster, write_raster
from polsoil.remote.source import Download, Services, Source

_FILES = "https://files.isric.org/soilgrids/latest/data"
_FILL = -32768
_POINTS = 30  # on a side of the area
_MARGIN_PIXELS = 3
_INTERRUPTION_PIXELS = 100  # a wider gap between neighbouring points is a cut in the Homolosine projection
_EXPECTED_BYTES = 6_000_000  # nearly all of it the VRT


class _Tile(NamedTuple):
    url: str
    pixels: Window
    in_mosaic: Window
    """A few tiles are coarser than the mosaic."""


def _rectangle(source: ElementTree.Element, name: str) -> Window:
    attributes = next(source.iter(name)).attrib
    rows, cols = (
        slice(
            start := round(float(attributes[f"{axis}Off"])), start + round(float(attributes[f"{axis}Size"]))
        )
        for axis in "yx"
    )
    return rows, cols


def _mosaic(url: str, services: Services) -> tuple[Grid, list[_Tile]]:
    content = services.client.request(url).content
    try:
        root = ElementTree.fromstring(b"" if b"<!ENTITY" in content else content)
        west, a, b, north, d, e = map(float, root.findtext("GeoTransform", "").split(","))
        shape = int(root.attrib["rasterYSize"]), int(root.attrib["rasterXSize"])
        tiles = [
            _Tile(urljoin(url, name), _rectangle(source, "SrcRect"), _rectangle(source, "DstRect"))
            for source in root.iterfind("VRTRasterBand/*")
            if (name := source.findtext("SourceFilename"))
        ]
    except (ElementTree.ParseError, ValueError, KeyError, StopIteration):
        raise Unavailable(f"{host_of(url)} does not give SoilGrids' list of tiles") from None
    return Grid(shape, (a, b, west, d, e, north), root.findtext("SRS")), tiles


def _windows(grid: Grid, query: Query) -> Iterator[Window]:
    """Yield a window for each side of any interruption."""
    for west, south, east, north in query.boxes(has_margin=True):
        lon_deg, lat_deg = np.meshgrid(np.linspace(west, east, _POINTS), np.linspace(south, north, _POINTS))
        rows, cols = pixels_in(grid, lon_deg.ravel(), lat_deg.ravel(), LON_LAT)
        order = np.argsort(cols)[: np.isfinite(cols).sum()]
        for side in np.split(order, np.flatnonzero(np.diff(cols[order]) > _INTERRUPTION_PIXELS) + 1):
            if len(side) and (window := overlap(around(rows[side], cols[side], _MARGIN_PIXELS), grid.whole)):
                yield window


def _coarseness(tile: _Tile) -> float:
    return shape_of(tile.in_mosaic)[0] / shape_of(tile.pixels)[0]


def _values(window: Window, tiles: list[_Tile], services: Services) -> Array:
    values = np.full(shape_of(window), _FILL, np.int16)
    for tile in sorted(tiles, key=_coarseness, reverse=True):  # so that the finer lie on top
        if not (shared := overlap(tile.in_mosaic, window)):
            continue
        rows, cols = (
            in_tile.start
            + (np.arange(part.start, part.stop) - placed.start)
            * (in_tile.stop - in_tile.start)
            // (placed.stop - placed.start)
            for part, in_tile, placed in zip(shared, tile.pixels, tile.in_mosaic, strict=True)
        )
        needed = slice(int(rows[0]), int(rows[-1]) + 1), slice(int(cols[0]), int(cols[-1]) + 1)
        cut = cut_raster(services.open(tile.url), partial(_as_it_is, needed))
        assert cut
        found, target = cut.values[np.ix_(rows - rows[0], cols - cols[0])], values[within(shared, window)]
        np.copyto(target, found, "unsafe", found != (_FILL if cut.nodata is None else cut.nodata))
    return values


def _as_it_is(window: Window, _: Grid) -> Window:
    return window


def _write(folder: Path, url: str, query: Query, services: Services) -> bool:
    grid, tiles = _mosaic(url, services)
    cuts = [
        Cut(_values(window, tiles, services), grid.cut(window), _FILL) for window in _windows(grid, query)
    ]
    cuts = [cut for cut in cuts if (cut.values != _FILL).any()]
    for number, cut in enumerate(cuts, 1):
        folder.mkdir(exist_ok=True)
        write_raster(folder / (f"part {number}" if len(cuts) > 1 else "") / f"{folder.name}.tif", cut)
    return bool(cuts)


def _find(query: Query, services: Services) -> list[Download]:
    downloads = []
    for part in ("sand", "clay"):
        url = f"{address('POLSOIL_SOILGRIDS_URL', _FILES)}/{part}/{part}_0-5cm_mean.vrt"
        write = partial(_write, url=url, query=query, services=services)
        downloads.append(
            Download(f"{part}_0-5cm_mean", url, write, version="2.0", expected_bytes=_EXPECTED_BYTES)
        )
    return downloads


SOURCE = Source(
    "soil",
    "SoilGrids sand and clay",
    "CC BY 4.0",
    "Poggio, L., and others, 2021. SoilGrids 2.0: producing soil information for the globe with quantified "
    "spatial uncertainty. SOIL 7, 217-240. doi:10.5194/soil-7-217-2021",
    _find,
    inputs=("sand_frac", "clay_frac"),
)
