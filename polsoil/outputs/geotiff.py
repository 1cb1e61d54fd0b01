"""Maps as cloud-optimised GeoTIFF, with a band for each variable and date."""

import errno
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from polsoil._errors import PolsoilError
from polsoil._files import require_room
from polsoil.formats.rasters import GDAL_CACHE_BYTES
from polsoil.geo.grid import Window, ends_of, silence_missing_georeference
from polsoil.outputs.layout import Layout, Write
from polsoil.tables.dates import iso_date

_MAX_BANDS = 10_000
_SOME_ROOM_BYTES = 2**20
_SMALLEST_OVERVIEW = 512  # pixels on a side


def _date_labels(example: xr.Dataset) -> list[str]:
    if "time" not in example.dims:
        return [""]
    numbers = [f"_{index + 1}" for index in range(example.sizes["time"])]
    dates = [f"_{iso_date(day)}" for day in example["time"].values] if "time" in example.coords else numbers
    return (
        dates if len(set(dates)) == len(dates) else [date + n for date, n in zip(dates, numbers, strict=True)]
    )


def _as_tags(attributes: Mapping[Any, Any]) -> dict[str, str]:
    return {
        key: " ".join(map(str, value)) if np.ndim(value) else str(value) for key, value in attributes.items()
    }


@contextmanager
def _failing_aloud(folder: Path) -> Iterator[None]:
    """GDAL carries on after a failed write, of which only a line from its TIFF library tells."""
    import rasterio

    sys.stderr.flush()
    standard_error, (reader, writer) = os.dup(2), os.pipe()
    os.set_blocking(writer, False)
    os.dup2(writer, 2)
    failure = ""
    try:
        yield
    except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, SystemError) as error:
        failure = str(error)
    finally:
        os.dup2(standard_error, 2)
        os.close(standard_error)
        os.close(writer)
        with os.fdopen(reader, errors="replace") as pipe:
            said = pipe.read()
    if failed_write := re.search(r"_tiff\w+Proc: ?(.*?)\.?$", said, re.MULTILINE):
        raise OSError(errno.ENOSPC, failed_write[1])
    if failure:
        require_room(folder, _SOME_ROOM_BYTES)
        raise PolsoilError(f"GDAL could not write in {folder.parent} ({failure}): name the output .nc.")
    sys.stderr.write(said)


def _check_whole(path: Path) -> None:
    """Every tile of the image and of its overviews must lie within the file."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        starts, sizes = np.concatenate(
            [[page.dataoffsets, page.databytecounts] for page in tiff.pages], axis=1
        )
    if not ((starts > 0) & (sizes > 0) & (starts + sizes <= path.stat().st_size)).all():
        raise OSError(errno.ENOSPC, "it was cut short")


def _compress(plain: Path, path: Path, layout: Layout) -> None:
    import rasterio.shutil

    options = {"compress": "zstd", "bigtiff": "if_safer", "num_threads": "all_cpus"}
    if "time" not in layout.example.dims:
        rasterio.shutil.copy(plain, path, driver="COG", level=1, **options)
        return
    # The COG driver would put every date into each tile, and so take gigabytes. This is the same layout,
    # band by band.
    side = layout.tile_pixels
    tiling = {"tiled": True, "blockxsize": side, "blockysize": side, "interleave": "band"}
    rasterio.shutil.copy(
        plain, path, driver="GTiff", copy_src_overviews=True, zstd_level=1, **tiling, **options
    )


@contextmanager
def geotiff_writer(path: Path, layout: Layout) -> Iterator[Write]:
    import rasterio
    from rasterio.control import GroundControlPoint
    from rasterio.enums import Resampling

    grid, example, attributes, _ = layout
    bands = [
        (f"{name}{label}", v.attrs)
        for name, v in example.data_vars.items()
        for label in _date_labels(example)
    ]
    if len(bands) > _MAX_BANDS:
        raise PolsoilError(f"{len(bands)} bands are too many for a GeoTIFF: name the output .nc or .zarr.")
    place: dict[str, Any] = (
        {"transform": rasterio.Affine(*grid.transform), "crs": grid.crs} if grid.transform else {}
    )
    if grid.control_points:
        place = {"gcps": [GroundControlPoint(*point) for point in grid.control_points], "crs": "EPSG:4326"}
    plain, (height, width), side = path.with_name(f"{path.name}.blocks"), grid.shape, layout.tile_pixels
    tiling = {
        "tiled": True,
        "blockxsize": side,
        "blockysize": side,
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    require_room(path.parent, len(bands) * len(grid.blocks(side, side)) * side**2 * np.float32().nbytes)
    silence_missing_georeference()
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
        out = rasterio.open(
            plain, "w", "GTiff", width, height, len(bands), dtype="float32", nodata=np.nan, **place, **tiling
        )

        def write(window: Window, block: xr.Dataset) -> None:
            planes = [v.values.reshape(-1, *v.shape[-2:]) for v in block.data_vars.values()]
            with _failing_aloud(path.parent):
                out.write(np.concatenate(planes, dtype=np.float32), window=ends_of(window))

        try:
            out.update_tags(**_as_tags(attributes))
            for index, (name, attrs) in enumerate(bands, 1):
                out.set_band_description(index, name)
                out.set_band_unit(index, attrs.get("units", ""))
                out.update_tags(index, **_as_tags(attrs))
            yield write
            halvings = int(np.ceil(np.log2(max(grid.shape) / _SMALLEST_OVERVIEW)))
            with _failing_aloud(path.parent):
                if halvings > 0:  # nearest, because an average of flags or classes means nothing
                    out.build_overviews([2**n for n in range(1, halvings + 1)], Resampling.nearest)
                out.close()
                _compress(plain, path, layout)
        finally:
            with suppress(OSError, PolsoilError), _failing_aloud(path.parent):
                out.close()
    _check_whole(path)
    plain.unlink()
