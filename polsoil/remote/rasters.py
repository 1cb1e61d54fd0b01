"""A window of a remote GeoTIFF, and a small GeoTIFF that holds it.

GDAL reads through our own connection, so it sees no address and no secret.
"""

from collections.abc import Callable, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import rasterio
from rasterio.errors import RasterioError

from polsoil._arrays import Array
from polsoil.formats.rasters import grid_of
from polsoil.geo.cells import cells_over
from polsoil.geo.grid import Grid, Window, ends_of
from polsoil.remote.http import Unavailable
from polsoil.remote.ranges import Reader, RemoteFile, Span

_NAME = "remote.tif"


class Cut(NamedTuple):
    """Of one band."""

    values: Array
    grid: Grid
    nodata: float | None = None
    tags: Mapping[str, str] = {}
    band_tags: Mapping[str, str] = {}
    properties: Mapping[str, Any] = {}
    """Of rasterio's datasets: the band's scale, offset, unit and description."""
    colours: Mapping[int, tuple[int, ...]] | None = None


def _spans(raster: Any, window: Window) -> list[Span]:
    """Return the byte spans of the tiles or strips that hold a window.

    Fetched together, they cost one delay.
    """
    rows, cols = cells_over(window, raster.block_shapes[0])
    places = (
        [int(raster.get_tag_item(f"BLOCK_{part}_{col}_{row}", "TIFF", 1) or 0) for part in ("OFFSET", "SIZE")]
        for row, col in product(range(rows.start, rows.stop), range(cols.start, cols.stop))
    )
    return [(offset, offset + size) for offset, size in places]


def _cut(raster: Any, file: RemoteFile, window: Window) -> Cut:
    file.fetch(_spans(raster, window))
    has_colours = raster.colorinterp[0] == rasterio.enums.ColorInterp.palette
    return Cut(
        raster.read(1, window=ends_of(window)),
        grid_of(raster).cut(window),
        raster.nodata,
        raster.tags(),
        raster.tags(1),
        {name: getattr(raster, name)[:1] for name in ("scales", "offsets", "units", "descriptions")},
        raster.colormap(1) if has_colours else None,
    )


def cut_raster(file: RemoteFile, window_in: Callable[[Grid], Window | None]) -> Cut | None:
    """Read a window of a remote raster, or return None if there is no window."""
    faults: list[Exception] = []

    def fetch(span: Span) -> None:
        try:
            file.fetch([] if faults else [span])
        except Exception as fault:  # which must not pass through GDAL
            faults.append(fault)

    def opener(name: str, mode: str = "rb") -> Reader:
        if name != _NAME:
            raise FileNotFoundError(name)
        return Reader(file, fetch)

    cut = None
    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open(_NAME, driver="GTiff", opener=opener) as raster,
        ):
            if not (grid := grid_of(raster)).is_placed:
                raise Unavailable("the file has no place on the map")
            cut = _cut(raster, file, window) if (window := window_in(grid)) else None
    except RasterioError:
        faults.append(Unavailable("the file is damaged, or is not a GeoTIFF"))
    if faults:
        raise faults[0]
    return cut


def write_raster(path: Path, cut: Cut) -> None:
    height, width = cut.grid.shape
    place = {"crs": cut.grid.crs, "transform": rasterio.Affine(*cut.grid.transform or ())}
    with rasterio.MemoryFile() as memory:  # GDAL itself would carry on after a failed write
        with memory.open(
            "GTiff",
            width,
            height,
            1,
            dtype=cut.values.dtype,
            nodata=cut.nodata,
            tiled=True,
            compress="deflate",
            **place,
        ) as raster:
            if cut.colours:
                raster.write_colormap(1, cut.colours)
            raster.write(cut.values, 1)
            raster.update_tags(**cut.tags)
            raster.update_tags(
                1, **{key: v for key, v in cut.band_tags.items() if not key.startswith("STATISTICS_")}
            )
            for name, values in cut.properties.items():
                if values[0] is not None:
                    setattr(raster, name, values)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(memory.read())
