"""NASA's IMERG: half-hourly and daily rain, in its HDF5, NetCDF and GIS files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from polsoil._arrays import Array
from polsoil.formats.cubes import cube_planes, open_cube
from polsoil.formats.local_only import HDF5_MARK, first_bytes
from polsoil.geo.layers import open_hdf5
from polsoil.geo.planes import Plane
from polsoil.geo.times import MINUTES_PER_DAY, Period
from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.units import AS_DECLARED, MM_PER_HOUR, Unit
from polsoil.tables.dates import when_in

_HALF_HOUR_DAYS = 30 / MINUTES_PER_DAY
_SPAN = re.compile(r"(?P<date>\d{8})-S(?P<start>\d{6})-E(?P<end>\d{6})")
# The GIS files of the early and late runs total so long a time, up to the end in their name.
_GIS_DAYS = {"30min": _HALF_HOUR_DAYS, "3hr": 1 / 8, "1day": 1, "3day": 3, "7day": 7}
_GIS_TOTAL = Unit("tenths of a mm", 0.1)
_GIS_RATE = Unit("tenths of a mm/h", MM_PER_HOUR.factor / 10, is_rate=True)
_GIS_GAP = 29999


def _read(path: Path) -> list[Plane] | None:
    if not (path.is_file() and first_bytes(path).startswith(HDF5_MARK)):
        return None
    with open_hdf5(path) as file:
        if not any(f"Grid/{name}" in file for name in ("precipitation", "precipitationCal")):
            return None
    planes = cube_planes(open_cube(path, "Grid"), path)
    return [replace(plane, tags={**plane.tags, "product": "IMERG"}) for plane in planes]


def _period(plane: Plane) -> Period | None:
    span = _SPAN.search(plane.path.name)
    start, last = (span and when_in(f"{span['date']}T{span[part]}") for part in ("start", "end"))
    if not (start and last) or (plane.when and plane.when.day != start.day):  # or several were joined
        is_half_hourly = plane.when and plane.when.time_of_day is not None
        return Period.of_days(plane.when.instant, _HALF_HOUR_DAYS) if plane.when and is_half_hourly else None
    if "3B-MO" in plane.path.name:
        return Period.of_month(start.day)
    end = round(last.instant * MINUTES_PER_DAY) / MINUTES_PER_DAY
    days = next((days for word, days in _GIS_DAYS.items() if f".{word}." in plane.path.name), None)
    return Period(end - days if days else start.instant, end)


def _timed(planes: Sequence[Plane]) -> list[Plane]:
    """Each value is stamped with the start of its period."""
    is_one_to_a_file = len({(plane.path, plane.when) for plane in planes}) == len({p.path for p in planes})
    has_hours = any(plane.when and plane.when.time_of_day for plane in planes)
    if is_one_to_a_file:
        return [replace(plane, period=plane.period or _period(plane)) for plane in planes]
    days = _HALF_HOUR_DAYS if has_hours else 1
    return [
        replace(
            plane, period=plane.period or Period.of_days(plane.when.day + (plane.when.time_of_day or 0), days)
        )
        if plane.when
        else plane
        for plane in planes
    ]


def _unit(plane: Plane, _: Array) -> Unit:
    if plane.kind == "i":
        return _GIS_RATE if ".rate" in plane.path.name else _GIS_TOTAL
    return MM_PER_HOUR if plane.period and plane.period.days < 1 else AS_DECLARED


PRODUCT = AncillaryProduct(
    "IMERG",
    word="imerg",
    signature=r"3B-(HHR|DAY|MO).*3IMERG",
    marks=r"^product=IMERG$|^title=GPM IMERG|^layer=precipitationCal$",
    variables=(
        Variable((), r"mwprecipitation|(liquid|ice|num[a-z]*|liquidpercent)(\.[a-z]+)?|cnt(_cond)?"),
        Variable(
            "precipitation_mm",
            r"precipitation(cal)?|v\d\d[a-z](\.(30min|3hr|\dday|total\.(accum|rate)))?",
            _unit,
            gaps=(_GIS_GAP,),
        ),
        Variable(),
    ),
    timed=_timed,
    has_a_file_a_day=True,
    read=_read,
)
