"""ENVI headers, which PolSARpro and SNAP put beside their planes."""

import re
from pathlib import Path

from polsoil._errors import PolsoilError
from polsoil.formats.rasters import grid_of, open_raster
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Raw
from polsoil.tables.text import read_text

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16", 12: "u2", 13: "u4"}


def header_of(path: Path) -> Path | None:
    return next(
        (name for name in (path.with_name(f"{path.name}.hdr"), path.with_suffix(".hdr")) if name.is_file()),
        None,
    )


def parse_header(text: str) -> dict[str, str]:
    """Parse a header, with its keys in lower case. A value in braces may span lines."""
    entries = re.findall(r"^([^=\n;{}]+)=[ \t]*(\{[^{}]*\}|.*)", text, re.MULTILINE)
    return {" ".join(key.lower().split()): value.strip() for key, value in entries}


def envi_plane(path: Path, header: Path) -> Raw:
    """Return the plane, once its size on disk has been checked. GDAL would read a truncated one as zeros."""
    fields = parse_header(read_text(header, 1))

    def number(key: str, default: int | None = None) -> int:
        if not re.fullmatch(r"[0-9]{1,15}", text := fields.get(key, str(default))):
            raise PolsoilError(f"{header} gives no whole number for '{key}': mend the header.")
        return int(text)

    kind, order = number("data type", 4), number("byte order", 0)
    if kind not in _TYPES or order > 1 or number("bands", 1) != 1:
        raise PolsoilError(
            f"{header} must describe one band, with a known data type and byte order: mend it."
        )
    shape = Grid((number("lines"), number("samples"))).shape
    return Raw(path, "<>"[order] + _TYPES[kind], shape, number("header offset", 0))


def envi_grid(plane: Raw) -> Grid:
    header = header_of(plane.path)
    if header is None or "map info" not in parse_header(read_text(header, 1)):
        return Grid(plane.shape)
    with open_raster(plane.path) as raster:
        return grid_of(raster)
