"""What the user asks for, checked before any service is."""

import io
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, choose, inform, listed, warn
from polsoil._files import PathLike, writing
from polsoil._inputs import guarding_inputs
from polsoil.blocks.passes import TILE_SIDE
from polsoil.files.fetched import AREA, Manifest
from polsoil.files.fields.regions import open_outlines
from polsoil.files.request import required_request
from polsoil.geo.crs import LON_LAT, near_longitude, projected
from polsoil.products.sources import SOURCES
from polsoil.remote.earthdata import HOW_TO_LOG_IN
from polsoil.remote.query import Box, Query
from polsoil.remote.source import Source
from polsoil.retrieve.neighbourhoods import REACH_M

AreaLike: TypeAlias = PathLike | Sequence[float]

LONGEST_SIDE_KM = 50
LONGEST_PERIOD_DAYS = 3 * 366
_FIRST_DAY = date(2014, 10, 3)  # of Sentinel-1
_ONLY_ON_REQUEST = ("sme2",)
_SAME_PLACE_DEG = 1e-7


class Fields(NamedTuple):
    """An entry for each polygon."""

    shapes: Array
    crs: str
    columns: dict[str, Array]
    file: Path | None = None

    @property
    def box(self) -> Box:
        x, y = shapely.get_coordinates(self.shapes).T
        lon_deg, lat_deg = projected(x, y, self.crs, LON_LAT)
        lon_deg = near_longitude(lon_deg, lon_deg[0])
        turn = 360 * np.floor((lon_deg.min() + 180) / 360)
        return (
            float(lon_deg.min() - turn),
            float(lat_deg.min()),
            float(lon_deg.max() - turn),
            float(lat_deg.max()),
        )

    def save(self, folder: Path) -> None:
        import pyogrio.raw

        if (folder / AREA).is_file():
            with suppress(PolsoilError), guarding_inputs():  # which forgets the file, as it is ours
                earlier, now = (
                    set(fields_of(folder / AREA, "field_id", None).columns["field_id"]),
                    set(self.columns["field_id"]),
                )
                if earlier == now and self.file and self.file.samefile(folder / AREA):
                    return  # the folder's own file was given, perhaps with the user's changes in it
                if lost := sorted(earlier - now):
                    warn(f"{folder} now has {len(now):,} fields, and no longer has {listed(lost)}.")
        content = io.BytesIO()
        names, columns = list(self.columns), [values.astype(object) for values in self.columns.values()]
        layout = {"driver": "GPKG", "layer": "fields", "geometry_type": "Polygon", "crs": self.crs}
        pyogrio.raw.write(content, shapely.to_wkb(self.shapes, output_dimension=2), columns, names, **layout)
        with writing(folder / AREA, overwrite=True) as draft:
            draft.write_bytes(content.getbuffer())


def _box_of(area: AreaLike) -> Box | None:
    if isinstance(area, os.PathLike) or (isinstance(area, str) and not re.fullmatch(r"[-+\d., ]+", area)):
        return None
    try:
        west, south, east, north = map(
            float, area.replace(",", " ").split() if isinstance(area, str) else area
        )
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    east += 360 * (west > 0 > east)  # across the antimeridian
    if not (-180 <= west < east <= 360 and -90 <= south < north <= 90):
        raise PolsoilError(
            f"The area is {area}: give a file of outlines, or WEST,SOUTH,EAST,NORTH in degrees."
        )
    return west, south, east, north


def fields_of(area: AreaLike, field_key: str | None, radius_m: float | None) -> Fields:
    if box := _box_of(area):
        return Fields(np.array([shapely.box(*box)]), LON_LAT, {"field_id": np.array(["area"])})
    assert isinstance(area, str | os.PathLike)
    if not (regions := open_outlines(area, "the area", field_key, radius_m)):
        raise PolsoilError(f"{area} holds no outlines: give a GeoPackage, GeoJSON, shapefile or KML.")
    shapes, labels, crs = regions.polygons()
    columns = {"field_id": regions.names, **({"crop": regions.crops} if regions.crops else {})}
    of_polygons = {name: np.array(values)[labels - 1] for name, values in columns.items()}
    return Fields(shapes, crs, of_polygons, required_request(area, "the area").path)


def _day_of(value: str | date, flag: str) -> date:
    try:
        return (
            date.fromisoformat(value) if isinstance(value, str) else date(value.year, value.month, value.day)
        )
    except (ValueError, AttributeError):
        raise PolsoilError(f"{flag} is '{value}': write YYYY-MM-DD.") from None


def _period(start: str | date | None, end: str | date | None, earlier: Manifest | None) -> tuple[date, date]:
    today = datetime.now(UTC).date()
    if not (start := start or (earlier.start if earlier else None)):
        raise PolsoilError("Give --start, the first day that you want, as YYYY-MM-DD.")
    first, last = _day_of(start, "--start"), min(_day_of(end, "--end"), today) if end else today
    if not _FIRST_DAY <= first <= last:
        raise PolsoilError(
            f"--start is {first}: give a day from {_FIRST_DAY}, when the radar begins, to {last}."
        )
    if (days := (last - first).days + 1) > LONGEST_PERIOD_DAYS:
        raise PolsoilError(
            f"{first} to {last} is {days:,} days, and the limit is {LONGEST_PERIOD_DAYS:,}: fetch it in "
            "parts."
        )
    return first, last


def _box_for(folder: Path, fields: Fields, earlier: Manifest | None) -> Box:
    """A folder's files are all cut for the area that it began with."""
    if not earlier:
        return fields.box
    beyond = (np.subtract(fields.box, earlier.bounds_deg) * [-1, -1, 1, 1]).max()
    if beyond > _SAME_PLACE_DEG:
        raise PolsoilError(
            f"The fields reach beyond those that {folder} was fetched for: choose another folder."
        )
    return earlier.bounds_deg


def query_of(
    folder: Path, fields: Fields, start: str | date | None, end: str | date | None, earlier: Manifest | None
) -> Query:
    query = Query(
        _box_for(folder, fields, earlier), *_period(start, end, earlier), REACH_M, TILE_SIDE, folder
    )
    if not max(query.size_km) <= LONGEST_SIDE_KM:
        across, up = query.size_km
        raise PolsoilError(
            f"The area spans {across:,.0f} by {up:,.0f} km, and the limit is {LONGEST_SIDE_KM} km on a side: "
            "fetch each group of fields into its own folder."
        )
    return query


def sources_of(
    products: str | Sequence[str] | None, has_login: bool, only_lists: bool, earlier: Manifest | None
) -> list[Source]:
    """Return the sources: by default all that the login allows, or those of a folder that has been begun."""
    if products is None and earlier:
        products = [name for name in earlier.products if name in SOURCES]
    if products is None:
        usable = [each for each in SOURCES.values() if has_login or not each.needs_login]
        usable = [each for each in usable if each.name not in _ONLY_ON_REQUEST]
        if not has_login:
            inform(
                "There is no Earthdata login. One would add NISAR's L-band, which sees through crops, SMAP, "
                f"which helps the level most, and Sentinel-1 with its true angles. {HOW_TO_LOG_IN}."
            )
        return [each for each in usable if each.yields_to not in {other.name for other in usable}]
    names = products.split(",") if isinstance(products, str) else products
    sources = [
        choose("product", name, SOURCES) for name in dict.fromkeys(name.strip().lower() for name in names)
    ]
    if (locked := [each.name for each in sources if each.needs_login]) and not (has_login or only_lists):
        raise PolsoilError(f"An Earthdata login is needed for {listed(locked)}. {HOW_TO_LOG_IN}.")
    return sources
