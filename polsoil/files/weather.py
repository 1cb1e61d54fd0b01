"""Each day's rain or air temperature at some places, from whatever --rain or --air-temperature names."""

import pandas as pd

from polsoil._errors import PolsoilError, inform, warn
from polsoil.files.ancillary.contents import files_in, is_raster_file
from polsoil.files.ancillary.weather import gridded_days
from polsoil.files.request import Request
from polsoil.files.stations.exports import SUFFIXES
from polsoil.files.stations.gauges import gauged_days
from polsoil.files.stations.irrigation import IRRIGATION, irrigated_days
from polsoil.files.weather_days import Places
from polsoil.geo.times import Period
from polsoil.tables.dates import iso_date


def _is_of_stations(request: Request) -> bool:
    files = [] if request.in_memory else list(files_in(request.path))
    return not any(map(is_raster_file, files)) and any(file.suffix.lower() in SUFFIXES for file in files)


def weather_by_day(name: str, request: Request, places: Places, wanted: Period) -> pd.DataFrame:
    """Return a row for each day of `wanted` that has a value somewhere, and a column for each place."""
    if name == IRRIGATION:
        return irrigated_days(request, places)
    days = _read_by_day(name, request, places, wanted)
    if not request.fallback:
        return days
    inform(f"Where {request} has no value, {request.fallback} serves.")
    return days.combine_first(_read_by_day(name, request.fallback, places, wanted))


def _read_by_day(name: str, request: Request, places: Places, wanted: Period) -> pd.DataFrame:
    is_gauged = _is_of_stations(request)
    found = gauged_days(name, request, places) if is_gauged else gridded_days(name, request, places, wanted)
    whole = found.dropna(how="all")
    if whole.empty:
        raise PolsoilError(
            f"{request} has no whole day at any field: check that it covers them, and that it has every step "
            "of the day."
        )
    days = whole[(whole.index >= wanted.start) & (whole.index < wanted.end)]
    if days.empty:
        first, last = iso_date(whole.index.min()), iso_date(whole.index.max())
        raise PolsoilError(
            f"{request} runs from {first} to {last}, too far from the fields' dates: fetch those."
        )
    first_day, last_day = days.index.min(), days.index.max()
    lacking = int(last_day - first_day + 1) - len(days)
    inform(
        f"{request} gives {len(days):,} days, from {iso_date(first_day)} to {iso_date(last_day)}"
        + (f"; {lacking:,} between are missing or incomplete, and count as unknown." if lacking else ".")
    )
    if unreached := int(days.isna().all().sum()):
        warn(f"{request} has no value for {unreached} of the {len(days.columns)} {places.what}.")
    return days
