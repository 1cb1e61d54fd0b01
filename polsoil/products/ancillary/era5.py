"""ERA5-Land and ERA5, from the Climate Data Store or Earth Engine."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polsoil._errors import PolsoilError
from polsoil.geo.planes import Plane
from polsoil.geo.times import HOURS_PER_DAY, Period, Steps, When
from polsoil.products.ancillary_product import MOISTURE, AncillaryProduct, Variable
from polsoil.products.station_product import Column, StationProduct
from polsoil.products.units import KELVIN, METRES_OF_RAIN, SNOW_WATER_M
from polsoil.tables.dates import iso_date

_HOUR_DAYS = 1 / HOURS_PER_DAY
_ERA5_STEP_DEG = 0.25  # ERA5-Land's is 0.1
_PACKING_MM = 0.02  # by which packing can make a running total fall
_DAILY_STATISTIC = re.compile(r"daily[-_](mean|sum|min|max)")


def _is_statistic(plane: Plane) -> bool:
    return bool(_DAILY_STATISTIC.search(plane.path.name)) or plane.is_named("_?sum")


def _timed(planes: Sequence[Plane]) -> Sequence[Plane]:
    """Means and totals are stamped with their start."""
    days = {plane.when.day for plane in planes if plane.when}
    is_monthly = len(days) > 1 and all(iso_date(day).endswith("-01") for day in days)
    has_hours = any(plane.when and plane.when.time_of_day for plane in planes)

    def timed(plane: Plane) -> Plane:
        if plane.when is None:
            return plane
        if is_monthly or plane.tags.get("GRIB_stepType") in ("avgua", "avgad", "avgid"):
            return replace(plane, period=Period.of_month(plane.when.day))
        if _is_statistic(plane):
            named = _DAILY_STATISTIC.search(plane.path.name)
            tags = {**plane.tags, "statistic": f"{plane.label}_{named[1]}"} if named else plane.tags
            return replace(plane, period=Period.of_days(plane.when.day), tags=tags)
        if plane.is_named("t2m") and "expver" in plane.tags.get("coordinates", "") and not has_hours:
            # Only the hourly archive has that coordinate, so this is midnight, and no day's mean.
            return replace(plane, period=Period(plane.when.day, plane.when.day))
        if plane.is_named("tp|total_precipitation") and not has_hours:
            return replace(plane, when=When(plane.when.day, 0), period=Period(plane.when.day, plane.when.day))
        return plane

    return [timed(plane) for plane in planes]


def _hourly(steps: Steps, _: Plane | None = None) -> Steps:
    return steps._replace(start=steps.end - _HOUR_DAYS)


def _undone(steps: Steps) -> Steps:
    """ERA5-Land's rain adds up from 00 UTC, so that the value at midnight is the whole of the day before.

    Some deliveries have undone that already. Their values then fall within a day, as a total cannot.
    """
    since = np.ceil(steps.end - _HOUR_DAYS / 2) - 1
    goes_on = np.append(False, np.diff(since) == 0)
    rise = steps.values - np.where(goes_on[:, None], np.roll(steps.values, 1, axis=0), 0)
    if (rise < -_PACKING_MM).any():
        return _hourly(steps)
    return Steps(np.where(goes_on, np.roll(steps.end, 1), since), steps.end, rise)


def _amounts(steps: Steps, plane: Plane) -> Steps:
    if statistic := _DAILY_STATISTIC.search(plane.path.name):
        if statistic[1] != "sum":
            raise PolsoilError(
                f"{plane.path.name} holds the daily {statistic[1]} of rain, and not its total: fetch the "
                "daily sum, or every hour."
            )
        return steps
    is_era5 = plane.grid.transform and np.isclose(plane.grid.transform[0], _ERA5_STEP_DEG)
    return _hourly(steps) if is_era5 else _undone(steps)


PRODUCT = AncillaryProduct(
    "ERA5-Land or ERA5",
    word="era5",
    marks=r"^layer=(.*[_ ])?(swvl\d|stl\d|sde?|tp|t2m|d2m|volumetric_soil_water_layer_\d"
    r"|soil_temperature_level_\d"
    r"|total_precipitation(_sum|_hourly)?|temperature_2m|snow_depth_water_equivalent)$",
    variables=(
        Variable(MOISTURE, "swvl1|volumetric_soil_water_layer_1"),
        Variable("soil_temperature_c", "stl1|soil_temperature_level_1"),
        Variable("snow_depth_m", "sde"),
        Variable("snow_depth_m", "sd|snow_depth_water_equivalent", SNOW_WATER_M),
        Variable("precipitation_mm", "total_precipitation_sum", METRES_OF_RAIN),
        Variable("precipitation_mm", "total_precipitation_hourly", METRES_OF_RAIN, amounts=_hourly),
        Variable("precipitation_mm", "tp|total_precipitation", METRES_OF_RAIN, amounts=_amounts),
        Variable((), "d2m|dewpoint_temperature_2m"),
        Variable("air_temperature_c", "t2m|temperature_2m"),
        Variable(),
    ),
    timed=_timed,
)
AT_A_POINT = StationProduct(
    "ERA5's series at a point",
    signature=r"^valid_time,.*\b(tp|t2m)\b|\btotal_precipitation_sum\b",
    columns=(
        Column("precipitation_mm", "total_precipitation_sum", METRES_OF_RAIN),
        Column("air_temperature_c", "temperature_2m", KELVIN),
        Column("precipitation_mm", "tp", METRES_OF_RAIN, _undone),
        Column("air_temperature_c", "t2m", KELVIN),
    ),
    clock="utc",
)
