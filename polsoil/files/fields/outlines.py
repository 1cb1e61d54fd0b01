"""Vector files as people have them, read into shapes and a table of their properties."""

import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, listed
from polsoil._light import is_installed
from polsoil.files.request import Request
from polsoil.formats.archives import ARCHIVE_SUFFIXES, is_archive, unpacked, visible
from polsoil.formats.local_only import first_bytes
from polsoil.geo.crs import LON_LAT, is_geographic, parsed
from polsoil.observations.inputs import INPUTS
from polsoil.tables.reading import TABLE_SUFFIXES, read_table
from polsoil.tables.text import check_size, read_text

FEATURE_ID = "feature id"
_MAX_MB = 500
# GDAL picks a driver by content, and some fetch what a file names, so each file must be what its name says.
_GDAL_MARKS = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3\0", ".fgb": b"fgb\x03fgb", ".kml": b""}
_JSON = (".geojson", ".json")
_PARQUET = (".parquet", ".geoparquet")
_SUFFIXES = (*_GDAL_MARKS, *_JSON, *_PARQUET)


class Outlines(NamedTuple):
    shapes: Array
    """Of shapely; None for a feature that has none."""
    crs: str
    properties: Any
    """A DataFrame."""


def _vector_files(path: Path) -> Iterator[Path]:
    for child in visible(path):
        if child.is_dir() or child.name.lower().endswith(ARCHIVE_SUFFIXES):
            yield from _vector_files(child if child.is_dir() else unpacked(child))
        elif child.suffix.lower() in _SUFFIXES:
            yield child


def vector_file(request: Request) -> Path | None:
    """Return the file of outlines that is asked for, perhaps in a folder or an archive; None if there is
    none.
    """
    path = request.path
    if path.suffix.lower() in (*_SUFFIXES, *TABLE_SUFFIXES):
        return path
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        return next(
            (
                sibling
                for sibling in visible(path.parent)
                if sibling.name.lower() == f"{path.stem}.shp".lower()
            ),
            None,
        )
    if not (path.is_dir() or is_archive(path)):
        return None
    files = list(_vector_files(path if path.is_dir() else unpacked(path)))
    files = [file for file in files if file.stem.lower() == request.layer.lower()] or files
    if len(files) > 1:
        raise PolsoilError(
            f"{path} holds several files of outlines ({listed([file.name for file in files])}): name one, as "
            f"in {request._replace(layer='').with_word(files[0].stem)}."
        )
    return files[0] if files else None


def _geojson(path: Path) -> Outlines:
    """Read GeoJSON without GDAL, which would fetch a linked CRS, and loses a feature's id beside a property
    `id`.
    """
    try:
        document = json.loads(read_text(path, _MAX_MB))
        is_geometry = "features" not in document and document["type"] != "Feature"
        features = [{"geometry": document}] if is_geometry else document.get("features", [document])
        shapes = shapely.from_geojson([json.dumps(feature.get("geometry")) for feature in features], "ignore")
        properties = pd.DataFrame([feature.get("properties") or {} for feature in features], dtype=object)
        properties[FEATURE_ID] = pd.Series([feature.get("id") for feature in features], dtype=object)
        stated = (document.get("crs") or {"properties": {"name": LON_LAT}})["properties"]["name"]
    except json.JSONDecodeError as error:
        raise PolsoilError(f"{path} is truncated or is not JSON ({error}): export it again.") from None
    except (KeyError, TypeError, AttributeError):
        raise PolsoilError(
            f"{path} is not GeoJSON, or names no CRS that is known: export it again."
        ) from None
    return Outlines(shapes, str(stated), properties)


def _geoparquet(path: Path) -> Outlines:
    if not is_installed("pyarrow"):
        raise PolsoilError(f"{path} is GeoParquet, which needs one more library: `pip install pyarrow`.")
    import pyarrow
    import pyarrow.parquet

    try:
        with path.open("rb") as file:
            table = pyarrow.parquet.read_table(file)
        geo = json.loads(table.schema.metadata[b"geo"])
        name = geo["primary_column"]
        described = geo["columns"][name]
    except (pyarrow.ArrowException, OSError, KeyError, TypeError, ValueError):
        raise PolsoilError(
            f"{path} is truncated, or is Parquet without geometry: export it as GeoParquet."
        ) from None
    if described.get("encoding") != "WKB" or described.get("crs", LON_LAT) is None:
        raise PolsoilError(f"{path} states no CRS, or its geometry is not WKB: export it again with both.")
    crs = described.get("crs", LON_LAT)
    plain = [
        field.name for field in table.schema if field.name != name and not pyarrow.types.is_nested(field.type)
    ]
    return Outlines(
        shapely.from_wkb(table[name].to_pylist(), "ignore"),
        crs if isinstance(crs, str) else json.dumps(crs),
        pd.DataFrame(table.select(plain).to_pydict(), index=range(len(table)), dtype=object),
    )


def _repaired(text: object) -> object:
    """A shapefile that names no encoding is read as Latin-1, though most are now UTF-8."""
    try:
        return text.encode("latin-1").decode() if isinstance(text, str) else text
    except UnicodeError:
        return text


def _layers(path: Path, request: Request) -> list[str]:
    import pyogrio

    layers = [str(name) for name, geometry in pyogrio.list_layers(path) if geometry]
    named = [name for name in layers if name.lower() == request.layer.lower()]
    if named or len(layers) == 1 or (path.suffix.lower() == ".kml" and not request.layer):  # KML's folders
        return named or layers
    if not layers:
        raise PolsoilError(f"{path} holds no outlines: draw the fields as areas.")
    raise PolsoilError(
        f"{path} has the layers {listed(layers)}: name one, as in "
        f"{request._replace(layer='').with_word(layers[0])}."
    )


def _through_gdal(path: Path, request: Request) -> Outlines:
    import pyogrio
    import pyogrio.raw

    check_size(path, _MAX_MB)
    suffix, start = path.suffix.lower(), first_bytes(path, 8192)
    is_kml = re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(kml:)?kml", start, re.DOTALL)
    if not start.startswith(_GDAL_MARKS[suffix]) or b"<OGR" in start or (suffix == ".kml" and not is_kml):
        raise PolsoilError(f"{path} is not the {suffix} file that its name says: export it again.")
    shapes, tables = [], []
    try:
        with warnings.catch_warnings(action="ignore"):  # of rings' order, and of heights
            for layer in _layers(path, request):
                meta, ids, geometry, columns = pyogrio.raw.read(
                    path, layer=layer, force_2d=True, return_fids=True
                )
                shapes.append(shapely.from_wkb(geometry, "fix"))
                tables.append(
                    pd.DataFrame(
                        dict(zip(meta["fields"], columns, strict=True)), range(len(ids)), dtype=object
                    )
                )
                if id_column := pyogrio.read_info(path, layer=layer)["fid_column"]:
                    tables[-1][id_column] = ids
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        pyogrio.errors.CRSError,
        UnicodeError,
    ):
        cure = "keep its .shx and .dbf beside it" if suffix == ".shp" else "export it again"
        raise PolsoilError(f"{path} is truncated or incomplete: {cure}.") from None
    if not meta["crs"] or "Undefined" in meta["crs"]:
        lacking = f"has no {path.stem}.prj beside it" if suffix == ".shp" else "states no CRS"
        raise PolsoilError(
            f"{path} {lacking}, so its place is unknown: copy that too, or export it with its CRS."
        )
    properties = pd.concat(tables, ignore_index=True)
    return Outlines(
        np.concatenate(shapes), meta["crs"], properties.map(_repaired) if suffix == ".shp" else properties
    )


def _points(path: Path) -> Outlines:
    table = read_table(path, [INPUTS[name] for name in ("lat_deg", "lon_deg", "field_id", "crop")])
    if not ("lat_deg" in table and "lon_deg" in table):
        raise PolsoilError(f"{path} has no points: give it the columns lat_deg and lon_deg.")
    shapes = shapely.points(table.numbers("lon_deg"), table.numbers("lat_deg"))
    return Outlines(shapes, LON_LAT, table.cells.reset_index(drop=True))


def read_outlines(path: Path, request: Request) -> Outlines:
    suffix = path.suffix.lower()
    if suffix in _GDAL_MARKS:
        outlines = _through_gdal(path, request)
    else:
        outlines = (_geojson if suffix in _JSON else _geoparquet if suffix in _PARQUET else _points)(path)
    parsed(outlines.crs)
    _, south, _, north = shapely.bounds(outlines.shapes).reshape(-1, 4).T
    if is_geographic(outlines.crs) and len(south) and (np.fmax(abs(south), abs(north)) > 90).mean() > 1 / 2:
        raise PolsoilError(
            f"{path} should be in longitude and latitude, but its second coordinate passes 90: put longitude "
            "first, or export it with its CRS."
        )
    return outlines
