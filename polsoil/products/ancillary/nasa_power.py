"""NASA POWER's weather, as a table or as NetCDF."""

import re
from collections.abc import Sequence
from dataclasses import replace

from polsoil._errors import PolsoilError
from polsoil.geo.planes import Plane
from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.station_product import Column, Rows, StationProduct
from polsoil.products.units import AS_DECLARED

_RAIN, _TEMPERATURE = "PRECTOTCORR|PRECTOT", "T2M"
_PLACE = re.compile(r"latitude\s+(?P<lat_deg>-?[\d.]+)\s+longitude\s+(?P<lon_deg>-?[\d.]+)", re.IGNORECASE)
_DEGREES_PER_HOUR = 15


def _tidy(rows: Rows) -> Rows:
    """The place, the units and the clock stand in the lines above the table."""
    end = next((number for number, row in enumerate(rows) if "END HEADER" in "".join(row)), -1)
    above = "\n".join(" ".join(row) for row in rows[: end + 1])
    header, *data = rows[end + 1 :]
    units = dict(re.findall(r"^(\w+)\s.*\(([^()]+)\)\s*$", above, re.MULTILINE))
    header = [f"{name} ({units[name]})" if name in units else name for name in header]
    place = _PLACE.search(above)
    added = place.groupdict() if place else {}
    if place and "HR" in header and " UTC" not in above:  # local solar time, which is its default
        added["utc_offset"] = str(round(float(place["lon_deg"]) / _DEGREES_PER_HOUR))
    return [[*header, *added], *([*row, *added.values()] for row in data if row)]


def _timed(planes: Sequence[Plane]) -> list[Plane]:
    if any(plane.when and plane.when.time_of_day for plane in planes):
        raise PolsoilError(f"{planes[0].path.name} may be in local solar time: fetch it by day, or as CSV.")
    return [replace(plane, period=None) for plane in planes]


GRID = AncillaryProduct(
    "NASA POWER",
    word="power",
    marks=rf"^layer=({_RAIN}|{_TEMPERATURE})$",
    variables=(
        Variable("precipitation_mm", _RAIN.lower(), AS_DECLARED),
        Variable("air_temperature_c", _TEMPERATURE.lower()),
        Variable(),
    ),
    timed=_timed,
)
TABLE = StationProduct(
    "NASA POWER",
    signature=r"^NASA/POWER|^(LAT,LON,)?YEAR,(MO,DY|DOY),.*\b(PRECTOT|T2M)",
    columns=(
        Column("precipitation_mm", rf"({_RAIN})( \(.*\))?", AS_DECLARED),
        Column("air_temperature_c", rf"{_TEMPERATURE}( \(.*\))?", AS_DECLARED),
    ),
    tidy=_tidy,
    clock="utc",
    stamps="starting",
)
