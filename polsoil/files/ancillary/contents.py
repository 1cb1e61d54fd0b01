"""Every plane of an ancillary file, or of a folder or an archive of them, with its product and its time."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._inputs import note_inputs
from polsoil._progress import progress
from polsoil.files.accounting import tell_of_unread
from polsoil.files.request import Request
from polsoil.formats.archives import ARCHIVE_SUFFIXES, gunzipped, is_archive, unpacked, visible
from polsoil.formats.cubes import cube_planes, is_cube, is_zarr, open_cube
from polsoil.formats.envi import envi_plane, header_of
from polsoil.formats.local_only import first_bytes
from polsoil.formats.rasters import raster_planes
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Raw, files_kept_open
from polsoil.geo.planes import Plane
from polsoil.geo.times import Period, When
from polsoil.products.ancillary_product import AncillaryProduct
from polsoil.products.registry import products
from polsoil.tables.dates import split_date, split_day_of_year, when_in
from polsoil.tables.reading import TABLE_SUFFIXES

Contents: TypeAlias = dict[Plane, AncillaryProduct]
"""Planes in order, each with its product."""

UNRECOGNISED = AncillaryProduct("no known product")
_RASTERS = re.compile(r"\.(tiff?|vrt|img|jp2|nc4?|h5|he5|hdf5?|grib|cog|bil)(\.gz)?$", re.IGNORECASE)
_HEADERLESS = (".bin", ".img", ".inc", ".hgt")
_VECTORS = (".geojson", ".json", ".shp", ".kml", ".kmz", ".parquet")
_NAMELESS = re.compile(r"(b|band|layer|array|data|constant)?[ _]?\d*", re.IGNORECASE)
_TIME_AFTER_AN_UNDERSCORE = re.compile(r"(?<=^\d{8})_(?=\d{4}_)")  # in the bands of Earth Engine
_DELIVERY_WORDS = re.compile(r"_aid\d+|_subsetted")
_DAILY_REACH_DAYS = 5
_DATE_TAGS = ("date", "datetime", "acquisition_date", "rangebeginningdate")
_NOT_READ = {
    b"GRIB": "GRIB: ask the Climate Data Store for NetCDF",
    b"\x0e\x03\x13\x01": "HDF4: fetch the layer as GeoTIFF, as AppEEARS offers",
}


def is_raster_file(path: Path) -> bool:
    return bool(_RASTERS.search(path.name)) or is_zarr(path)


def files_in(path: Path) -> Iterator[Path]:
    """Yield every file of a folder or an archive, at any depth. A Zarr store counts as one."""
    if is_archive(path):
        path = unpacked(path)
    if path.is_file() or is_zarr(path):
        yield path
        return
    for child in visible(path):
        is_opened = child.is_dir() or child.name.lower().endswith((*ARCHIVE_SUFFIXES, ".nc"))
        yield from files_in(child) if is_opened else [child]


def _planes_of(path: Path, grid: Grid | None) -> Sequence[Plane]:
    note_inputs(path)
    path = gunzipped(path)
    for product in products(AncillaryProduct):
        if product.read and (planes := product.read(path)) is not None:
            return planes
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
    found = [*map(when_in, (*tagged, *names)), split_day_of_year(plane.path.name)[0]]
    return next(filter(None, found), None)


def _without_date(name: str) -> str:
    when, rest = split_date(name)
    return _DELIVERY_WORDS.sub("", rest if when else split_day_of_year(name)[1]).strip(" _-.")


def _labelled(plane: Plane, root: Path) -> Plane:
    """Return the plane with its date moved from its name into `when`."""
    named, name = split_date(_TIME_AFTER_AN_UNDERSCORE.sub("T", plane.name))
    name = name.strip(" _-")
    is_nameless = bool(_NAMELESS.fullmatch(name))
    when = plane.when or named or _when_of_file(plane, root)
    label = _without_date(plane.path.stem if is_nameless else name)
    return replace(plane, name=name, label=label, is_nameless=is_nameless, when=when)


@lru_cache(maxsize=256)
def _has_marks(marks: str, text: str) -> bool:
    return bool(re.search(marks, text, re.MULTILINE))


def _product_of(plane: Plane) -> AncillaryProduct:
    known = products(AncillaryProduct)
    text = "\n".join([*(f"{key}={value}" for key, value in plane.tags.items()), f"layer={plane.label}"])
    signed = (each for each in known if each.is_signed(plane.path.name))
    marked = (each for each in known if each.marks and _has_marks(each.marks, text))
    return next(signed, None) or next(marked, UNRECOGNISED)


def _with_periods(planes: Sequence[Plane]) -> list[Plane]:
    """A mean or a total is dated by its middle. Where every stamp is midnight, those are dates."""
    has_hours = any(plane.when and plane.when.time_of_day for plane in planes)

    def timed(plane: Plane) -> Plane:
        period = plane.period
        if plane.when and not period and plane.tags.get("time_coverage_duration") == "P1M":
            period = Period.of_month(plane.when.day) if len(planes) == len({p.path for p in planes}) else None
        if period:
            return replace(plane, period=period, when=period.middle)
        return replace(plane, when=When(plane.when.day)) if plane.when and not has_hours else plane

    return [timed(plane) for plane in planes]


def _recognised(planes: Sequence[Plane], stated: AncillaryProduct | None) -> Contents:
    """A layer that nothing marks belongs to the product of another in its file."""
    marked = [stated or _product_of(plane) for plane in planes]
    of_file = {
        plane.path: each for plane, each in zip(planes, marked, strict=True) if each is not UNRECOGNISED
    }
    by_layer = defaultdict(list)
    for position, (plane, product) in enumerate(zip(planes, marked, strict=True)):
        product = of_file.get(plane.path, product) if product is UNRECOGNISED else product
        by_layer[product, re.sub(r"\d+", "", plane.label)].append(position)
    found: dict[int, tuple[Plane, AncillaryProduct]] = {}
    for (product, _), positions in by_layer.items():
        layer: Sequence[Plane] = [planes[position] for position in positions]
        layer = _with_periods(product.timed(layer) if product.timed else layer)
        found |= {position: (plane, product) for position, plane in zip(positions, layer, strict=True)}
    return dict(found[position] for position in range(len(planes)))


def _is_wanted(path: Path, days: Array) -> bool:
    """An archive of years need not be opened for one season."""
    is_daily = any(each.has_a_file_a_day and each.is_signed(path.name) for each in products(AncillaryProduct))
    when = when_in(path.name) if is_daily else None
    return not (when and len(days)) or bool(abs(days - when.day).min() <= _DAILY_REACH_DAYS)


def _raster_files(path: Path, days: Array) -> list[Path]:
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise PolsoilError(
            f"{path} is a table, and not a raster. Give probe readings as --probes. Put other values in a "
            "column of the field table, which `retrieve --fields` writes, and also takes."
        )
    every = list(files_in(path))
    files = [file for file in every if file == path or is_raster_file(file)]
    if not files:
        raise PolsoilError(
            f"{path} holds no raster: give a GeoTIFF, NetCDF or HDF5 file, or a folder of them."
        )
    tell_of_unread(sorted(set(every) - set(files)), "raster")
    return [file for file in files if _is_wanted(file, days)] or files[:1]


def contents_of(request: Request, days: Array | None = None, grid: Grid | None = None) -> Contents:
    """`days` are those that will be asked for, and `grid` is that of a file with no header."""
    path = request.path
    planes = cube_planes(request.in_memory.cube, path) if request.in_memory else []
    files = [] if request.in_memory else _raster_files(path, np.zeros(0) if days is None else days)
    with progress(f"Opening {path.name}", len(files)) as advance, files_kept_open():
        for file in files:
            planes += _planes_of(file, grid)
            advance()
    if not planes:
        raise PolsoilError(
            f"{path} has no variable on x and y, or on longitude and latitude: check the file."
        )
    return _recognised([_labelled(plane, path) for plane in planes], request.product)
