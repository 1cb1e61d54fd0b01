"""Files that GDAL reads: GeoTIFF, VRT and their like."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.formats.local_only import PLAIN_DRIVERS, check_side_cars, is_vrt, vrt_sources
from polsoil.geo.grid import Grid, Window, ends_of
from polsoil.geo.layers import opened
from polsoil.geo.planes import Plane

GDAL_CACHE_BYTES = 200 * 2**20  # by default it would take a twentieth of the machine's memory
# Should a check miss an address, GDAL's network file systems are also told to allow no name.
_ENVIRONMENT = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none", "GDAL_CACHEMAX": GDAL_CACHE_BYTES}


def _check_overviews(source: Path) -> None:
    """A VRT may read its sources' overviews, and a source's metadata may place those anywhere."""
    from rasterio.errors import RasterioError
    from rasterio.io import DatasetReader

    with (
        suppress(RasterioError),
        DatasetReader(source, driver=[*PLAIN_DRIVERS, "VRT"]) as raster,
    ):  # or it is raw
        if raster.tags(ns="OVERVIEWS"):
            raise PolsoilError(
                f"{source} names a file of overviews elsewhere: convert it with gdal_translate."
            )


@lru_cache(maxsize=4096)
def _drivers_for(path: Path, _changed_ns: int) -> list[str]:
    check_side_cars(path)
    if is_vrt(path):
        for source in set(vrt_sources(path)):
            _check_overviews(source)
        return ["VRT"]
    return list(PLAIN_DRIVERS)


def _open(path: Path) -> Any:
    from rasterio.io import DatasetReader

    if not path.is_file():
        raise PolsoilError(f"{path} does not exist: check the path.")
    return DatasetReader(path, driver=_drivers_for(path, path.stat().st_ctime_ns))


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    import rasterio

    try:
        with rasterio.Env(**_ENVIRONMENT), opened(path.absolute(), _open) as raster:
            yield raster
    except rasterio.errors.RasterioError:
        raise PolsoilError(
            f"{path} cannot be read as a raster: it is truncated, damaged or of another kind."
        ) from None
    except UnicodeDecodeError:
        raise PolsoilError(f"The header of {path} holds text that is not UTF-8: save it as UTF-8.") from None


def grid_of(raster: Any) -> Grid:
    t = raster.transform
    # PolSARpro writes one-metre pixels at the origin where it knows no place.
    if t.is_degenerate or (abs(t.a) == abs(t.e) == 1 and abs(t.c) <= 1 and abs(t.f) <= 1):
        points, crs = raster.gcps
        geographic = crs is not None and crs.is_geographic
        return Grid(
            raster.shape, control_points=tuple((p.row, p.col, p.x, p.y) for p in points if geographic)
        )
    return Grid(raster.shape, t[:6], raster.crs.to_wkt() if raster.crs else None)


@dataclass(frozen=True)
class Band:
    """One band, in its physical units, with NaN in its gaps."""

    path: Path
    index: int = 1
    nodata: float | None = None
    has_mask: bool = False
    alpha: int | None = None
    """The band of opacity. GDAL makes a mask of it only in pictures of whole numbers."""
    scale: float = 1.0
    offset: float = 0.0

    def __call__(self, window: Window) -> Array:
        with open_raster(self.path) as raster:
            values = raster.read(self.index, window=ends_of(window))
            is_gap = np.zeros((), bool) if self.nodata is None else values == self.nodata
            if self.has_mask:
                is_gap = is_gap | (raster.read_masks(self.index, window=ends_of(window)) == 0)
            if self.alpha:
                is_gap = is_gap | (raster.read(self.alpha, window=ends_of(window)) == 0)
        values = values.astype(np.result_type(values, np.float32), copy=False)
        if is_gap.any():
            values[is_gap] = np.nan
        return np.asarray(
            values if (self.scale, self.offset) == (1, 0) else values * self.scale + self.offset
        )


def raster_planes(path: Path) -> list[Plane]:
    """Return each band but that of opacity.

    The tag `striped` marks a file whose rows are cheapest to read whole.
    """
    from rasterio.enums import ColorInterp, MaskFlags

    path = path.absolute()
    with open_raster(path) as raster:
        grid, tags = grid_of(raster), raster.tags()
        if not raster.count:
            raise PolsoilError(f"{path} has no bands: export one layer of it as a GeoTIFF.")
        if raster.block_shapes[0][1] == raster.width and raster.compression is not None:
            tags["striped"] = "yes"
        colours = raster.colorinterp
        alpha = colours.index(ColorInterp.alpha) + 1 if ColorInterp.alpha in colours[1:] else None
        described = zip(
            raster.indexes,
            raster.descriptions,
            raster.dtypes,
            raster.units,
            raster.nodatavals,
            raster.mask_flag_enums,
            raster.scales,
            raster.offsets,
            strict=True,
        )
        planes = []
        for index, name, dtype, units, nodata, masks, scale, offset in described:
            if index == alpha:
                continue
            own_tags = tags | raster.tags(index)
            is_whole = "int" in dtype and (scale, offset) == (1, 0)
            planes.append(
                Plane(
                    path,
                    name or "",
                    grid,
                    Band(path, index, nodata, MaskFlags.per_dataset in masks, alpha, scale, offset),
                    units=units or own_tags.get("units", ""),
                    kind="c" if "complex" in dtype else "i" if is_whole else "f",
                    tags=own_tags,
                )
            )
    return planes
