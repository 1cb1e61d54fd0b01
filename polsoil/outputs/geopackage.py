"""A table of fields as a GeoPackage: each row with its field's outline, so that a GIS can play it by date."""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.geo.crs import LON_LAT
from polsoil.tables.reading import plain_name

_LAYER = "soil_moisture"
_SQLITE = b"SQLite format 3"
_ISO_DATE = r"\d{4}-\d\d-\d\d"
_OWN_COLUMNS = {"FID": "feature_number", "GEOMETRY_NAME": "outline"}  # in place of names that a user may have


class Shapes(NamedTuple):
    by_name: Mapping[str, Any]
    crs: str


def _values(name: str, column: pd.Series) -> Array:
    """Names stay text, though they look like numbers."""
    if pd.api.types.is_numeric_dtype(column):
        return np.asarray(column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy())
    text = column.fillna("").astype(str)
    if text.str.fullmatch(_ISO_DATE).all():
        return np.asarray(text.to_numpy(str).astype("datetime64[D]"))
    numbers = pd.to_numeric(text.mask(text == ""), errors="coerce")
    is_numeric = (numbers.notna() == (text != "")).all() and numbers.notna().any()
    is_a_name = plain_name(name).endswith(("id", "name", "track", "field"))
    return np.asarray(numbers.to_numpy(float) if is_numeric and not is_a_name else text.to_numpy(object))


def _geometry(frame: pd.DataFrame, shapes: Shapes | None) -> tuple[Array, str]:
    import shapely

    if shapes:
        codes, names = pd.factorize(frame["field_id"])
        return shapely.to_wkb([shapes.by_name[name] for name in names], output_dimension=2)[codes], shapes.crs
    columns = {plain_name(str(header)): header for header in frame}
    for lon, lat in (("lon_deg", "lat_deg"), ("lon", "lat"), ("longitude", "latitude")):
        if lon in columns and lat in columns:
            x, y = (
                pd.to_numeric(frame[columns[name]], errors="coerce").to_numpy(float) for name in (lon, lat)
            )
            points = shapely.points(x, y)
            points[~np.isfinite(x + y)] = None
            return shapely.to_wkb(points), LON_LAT
    raise PolsoilError(
        "A GeoPackage needs outlines, or the columns lat_deg and lon_deg: name the output .csv."
    )


def check_holds_only_results(path: Path) -> None:
    """Refuse to replace a GeoPackage that has a layer of the user's, as that of their outlines does."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return
    import pyogrio
    import pyogrio.errors

    with path.open("rb") as file:
        if file.read(len(_SQLITE)) != _SQLITE:  # GDAL would try it as any other format
            return
    with suppress(pyogrio.errors.DataSourceError):
        if others := [name for name, _ in pyogrio.list_layers(path) if name != _LAYER]:
            raise PolsoilError(
                f"{path} holds your layer '{others[0]}', which would be lost: choose another name."
            )


def write_geopackage(frame: pd.DataFrame, path: Path, shapes: Shapes | None) -> None:
    """Without outlines, each row is a point."""
    import pyogrio.raw

    names = [str(name) for name in frame.columns]
    if len({name.lower() for name in names} - {""}) < len(names):
        raise PolsoilError("A GeoPackage needs a name of its own for each column: name the output .csv.")
    geometry, crs = _geometry(frame, shapes)
    content = io.BytesIO()  # so that a full disk fails as it does for any file
    pyogrio.raw.write(
        content,
        geometry,
        [_values(name, column) for name, (_, column) in zip(names, frame.items(), strict=True)],
        names,
        driver="GPKG",
        layer=_LAYER,
        geometry_type="MultiPolygon" if shapes else "Point",
        crs=crs,
        layer_options=_OWN_COLUMNS,
    )
    path.write_bytes(content.getbuffer())
