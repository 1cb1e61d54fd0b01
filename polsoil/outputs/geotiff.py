"""Maps as cloud-optimised GeoTIFF, with a band for each variable and date."""

import errno
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias
from xml.etree import ElementTree

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import require_room
from polsoil._kernels import core_count
from polsoil.formats.rasters import GDAL_CACHE_BYTES
from polsoil.geo.grid import Window, ends_of
from polsoil.outputs.cog_tiles import Tiles
from polsoil.outputs.layout import Layout, Write
from polsoil.outputs.statistics import BandStatistics
from polsoil.tables.dates import iso_date

_WritePlanes: TypeAlias = Callable[[Window, list[Array]], None]

_MAX_BANDS = 10_000
_SOME_ROOM_BYTES = 2**20
_WITH_OVERVIEWS = 4 / 3  # of the full-size image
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
def _naming_gdals_failure(folder: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # rasterio does not export the types of GDAL's own errors
        require_room(folder, _SOME_ROOM_BYTES)
        raise PolsoilError(
            f"GDAL could not write in {folder.parent} ({error}): name the output .nc."
        ) from None


def _check_whole(path: Path) -> None:
    """GDAL carries on after a failed write, so check that every tile lies within the file."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        starts, sizes = np.concatenate(
            [[page.dataoffsets, page.databytecounts] for page in tiff.pages], axis=1
        )
    if not ((starts > 0) & (sizes > 0) & (starts + sizes <= path.stat().st_size)).all():
        raise OSError(errno.ENOSPC, "it was cut short")


def _bands_of(example: xr.Dataset) -> list[tuple[str, Mapping[Any, Any]]]:
    """Return each band's name and tags."""
    labels = _date_labels(example)
    dates = [{"date": iso_date(day)} for day in example["time"].values] if "time" in example.coords else None
    return [
        (f"{name}{label}", {**variable.attrs, "variable": name, **(dates[index] if dates else {})})
        for name, variable in example.data_vars.items()
        for index, label in enumerate(labels)
    ]


def _planes_of(block: xr.Dataset) -> list[Array]:
    return [plane for v in block.data_vars.values() for plane in v.values.reshape(-1, *v.shape[-2:])]


def _created(path: Path, layout: Layout, is_sparse: bool) -> Any:
    """Return an uncompressed file with all its metadata, open to be written."""
    import rasterio
    from rasterio.control import GroundControlPoint

    grid, bands, side = layout.grid, _bands_of(layout.example), layout.tile_pixels
    place: dict[str, Any] = {}
    if grid.control_points:
        place = {"gcps": [GroundControlPoint(*point) for point in grid.control_points], "crs": "EPSG:4326"}
    elif grid.transform:
        place = {"transform": rasterio.Affine(*grid.transform), "crs": grid.crs}
    tiling = {
        "tiled": True,
        "blockxsize": side,
        "blockysize": side,
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    height, width = grid.shape
    out = rasterio.open(
        path,
        "w",
        "GTiff",
        width,
        height,
        len(bands),
        dtype="float32",
        nodata=np.nan,
        sparse_ok=is_sparse,
        **place,
        **tiling,
    )
    out.update_tags(**_as_tags(layout.attributes))
    for index, (name, attrs) in enumerate(bands, 1):
        out.set_band_description(index, name)
        out.set_band_unit(index, attrs.get("units", ""))
        out.update_tags(index, **_as_tags(attrs))
    return out


def _add_statistics(out: Any, statistics: BandStatistics) -> None:
    for index, tags in enumerate(statistics.tags(), 1):
        out.update_tags(index, **tags)


def _overview_factors(layout: Layout) -> list[int]:
    halvings = int(np.ceil(np.log2(max(layout.grid.shape) / _SMALLEST_OVERVIEW)))
    return [2**count for count in range(1, halvings + 1)]


def _write_header(path: Path, layout: Layout, statistics: BandStatistics) -> None:
    """Write a cloud-optimised GeoTIFF with no tiles."""
    import rasterio.shutil

    empty, described = path.with_name(f"{path.name}.empty"), path.with_name(f"{path.name}.vrt")
    with _created(empty, layout, is_sparse=True) as out:
        _add_statistics(out, statistics)
    # A VRT with no sources has overviews for nothing, and GDAL knows it to be empty without reading it.
    rasterio.shutil.copy(empty, described, driver="VRT")
    root = ElementTree.fromstring(described.read_bytes())
    for band in root.iter("VRTRasterBand"):
        band[:] = [part for part in band if not part.tag.endswith("Source")]
    if factors := _overview_factors(layout):
        ElementTree.SubElement(root, "OverviewList").text = " ".join(map(str, factors))
    described.write_bytes(ElementTree.tostring(root))
    options = {"compress": "zstd", "bigtiff": "if_safer", "blocksize": layout.tile_pixels, "sparse_ok": True}
    rasterio.shutil.copy(described, path, driver="COG", overviews="force_use_existing", **options)


@contextmanager
def _one_date_writer(path: Path, layout: Layout, statistics: BandStatistics) -> Iterator[_WritePlanes]:
    with tempfile.TemporaryFile(dir=path.parent) as spool, ThreadPoolExecutor(core_count()) as pool:
        tiles = Tiles(layout.grid.shape, 1 + len(_overview_factors(layout)), layout.tile_pixels, spool, pool)
        yield tiles.add
        require_room(path.parent, _SOME_ROOM_BYTES)
        with _naming_gdals_failure(path.parent):
            _write_header(path, layout, statistics)
        tiles.append_to(path)


@contextmanager
def _stack_writer(path: Path, layout: Layout, statistics: BandStatistics) -> Iterator[_WritePlanes]:
    """The COG driver would put every date into each tile, and so take gigabytes. This is its layout, band by
    band."""
    import rasterio.shutil
    from rasterio.enums import Resampling

    plain, side = path.with_name(f"{path.name}.blocks"), layout.tile_pixels
    tiles = len(_bands_of(layout.example)) * len(layout.grid.blocks(side, side))
    require_room(path.parent, int(_WITH_OVERVIEWS * tiles * side**2 * np.float32().nbytes))
    with _created(plain, layout, is_sparse=False) as out:

        def write(window: Window, planes: list[Array]) -> None:
            with _naming_gdals_failure(path.parent):
                out.write(np.stack(planes, dtype=np.float32), window=ends_of(window))

        yield write
        _add_statistics(out, statistics)
        require_room(path.parent, plain.stat().st_size)  # the compressed copy is no larger
        if factors := _overview_factors(layout):  # nearest, since a mean of flags means nothing
            with _naming_gdals_failure(path.parent):
                out.build_overviews(factors, Resampling.nearest)
    _check_whole(plain)
    tiling = {"tiled": True, "blockxsize": side, "blockysize": side, "interleave": "band"}
    packing = {"compress": "zstd", "zstd_level": 1, "bigtiff": "if_safer", "num_threads": "all_cpus"}
    with _naming_gdals_failure(path.parent):
        rasterio.shutil.copy(plain, path, driver="GTiff", copy_src_overviews=True, **tiling, **packing)
    plain.unlink()


@contextmanager
def geotiff_writer(path: Path, layout: Layout) -> Iterator[Write]:
    import rasterio

    if (count := len(_bands_of(layout.example))) > _MAX_BANDS:
        raise PolsoilError(f"{count} bands are too many for a GeoTIFF: name the output .nc or .zarr.")
    writer = _stack_writer if "time" in layout.example.dims else _one_date_writer
    statistics = BandStatistics(count, math.prod(layout.grid.shape))
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), writer(path, layout, statistics) as write_planes:

        def write(window: Window, block: xr.Dataset) -> None:
            statistics.add(planes := _planes_of(block))
            write_planes(window, planes)

        yield write
    _check_whole(path)
