"""Every plane of an ancillary file, or of a folder or an archive of them, each with its date."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._progress import progress
from polsoil.files.ancillary.smap import is_smap, smap_planes
from polsoil.files.archives import ARCHIVE_SUFFIXES, is_archive, unpacked, visible
from polsoil.files.cubes import cube_planes, is_cube, is_zarr, open_cube
from polsoil.files.dates import When, day_of_year_in, split_date, when_in
from polsoil.files.grid import Grid
from polsoil.files.layers import Raw, files_kept_open
from polsoil.files.local_only import first_bytes
from polsoil.files.planes import Plane
from polsoil.files.rasters import raster_planes
from polsoil.files.scenes.envi import envi_plane, header_of

_IN_A_FOLDER = (
    ".tif",
    ".tiff",
    ".vrt",
    ".img",
    ".jp2",
    ".nc",
    ".nc4",
    ".h5",
    ".he5",
    ".hdf",
    ".grib",
    *ARCHIVE_SUFFIXES,
)
_HEADERLESS = (".bin", ".img", ".inc", ".hgt")
_VECTORS = (".geojson", ".json", ".shp", ".kml", ".kmz", ".parquet")
_DAILY_FILE = re.compile(r"SMAP_L[34]_|ESACCI-SOILMOISTURE|C3S-SOILMOISTURE")
_DAILY_REACH_DAYS = 5
_COMPOSITE_DAYS = {r"M[OY]D13[QAC][12]|VNP13A[12]|16_days": 16}  # which are named for their first day
_DATE_TAGS = ("date", "datetime", "acquisition_date", "rangebeginningdate")
_NOT_READ = {
    b"GRIB": "GRIB: ask the Climate Data Store for NetCDF",
    b"\x0e\x03\x13\x01": "HDF4: fetch the layer as GeoTIFF, as AppEEARS offers",
}


def _files_in(path: Path) -> Iterator[Path]:
    if is_archive(path):
        path = unpacked(path)
    if path.is_file() or is_zarr(path):
        yield path
        return
    for child in visible(path):
        if child.is_dir() or child.name.lower().endswith(_IN_A_FOLDER):
            yield from _files_in(child)


def _planes_of(path: Path, grid: Grid | None) -> list[Plane]:
    if is_smap(path):
        return smap_planes(path)
    if is_cube(path):
        return cube_planes(open_cube(path), path)
    if path.suffix.lower() in _VECTORS:
        raise PolsoilError(f"{path} holds outlines, and a raster is needed here: outlines go in --fields.")
    start = first_bytes(path)
    for mark, cure in _NOT_READ.items():
        if start.startswith(mark):
            raise PolsoilError(f"{path} is not read, since it is {cure}.")
    if path.suffix.lower() in _HEADERLESS and not start.startswith(b"EHFA"):
        if header := header_of(path):
            envi_plane(path, header)
        elif grid and not re.fullmatch(r"[NS]\d\d[EW]\d{3}", path.stem):  # which would be an SRTM tile
            units = "radians" if path.suffix.lower() == ".inc" else ""  # as UAVSAR gives them
            return [Plane(path, "", grid, Raw(path, "<f4", grid.shape), units)]
    return raster_planes(path)


def _when_of_file(plane: Plane, root: Path) -> When | None:
    names = [plane.path.name, *(folder.name for folder in plane.path.parents if root in folder.parents)]
    tagged = [value for key, value in plane.tags.items() if key.lower() in _DATE_TAGS]
    found = [*map(when_in, (*tagged, *names)), day_of_year_in(plane.path.name)]
    return next(filter(None, found), None)


def _dated(plane: Plane, root: Path) -> Plane:
    """With its date moved from its name into `when`."""
    named, name = split_date(plane.name)
    when = plane.when or named or _when_of_file(plane, root)
    for pattern, days in _COMPOSITE_DAYS.items():
        if when and re.search(pattern, f"{plane.path.name} {plane.name}"):
            when = When(when.day + days // 2)
    return replace(plane, name=name.strip(" _-"), when=when)


def _is_wanted(path: Path, days: Array) -> bool:
    """An archive of years need not be opened for one season."""
    when = when_in(path.name) if _DAILY_FILE.search(path.name) else None
    return not (when and len(days)) or bool(abs(days - when.day).min() <= _DAILY_REACH_DAYS)


def planes_in(path: Path, days: Array | None = None, grid: Grid | None = None) -> list[Plane]:
    """`days` are those that will be asked for, and `grid` is that of a file with no header."""
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise PolsoilError(
            f"{path} is a table, and not a raster. Put such values in a column of the field table, as probe "
            "readings go in prior_mv_m3m3: `retrieve --fields` writes that table, and also takes it."
        )
    files = list(_files_in(path))
    if not files:
        raise PolsoilError(
            f"{path} holds no raster: give a GeoTIFF, NetCDF or HDF5 file, or a folder of them."
        )
    files = [file for file in files if _is_wanted(file, np.zeros(0) if days is None else days)] or files[:1]
    planes = []
    with progress(f"Opening {path.name}", len(files)) as advance, files_kept_open():
        for file in files:
            planes += [_dated(plane, path) for plane in _planes_of(file, grid)]
            advance()
    if not planes:
        raise PolsoilError(
            f"{path} has no variable on x and y, or on longitude and latitude: check the file."
        )
    return planes
