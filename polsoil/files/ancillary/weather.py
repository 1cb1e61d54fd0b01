"""Each day's rain or air temperature at some places, from a grid."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil._progress import progress
from polsoil.files.ancillary.choosing import named_for
from polsoil.files.ancillary.contents import Contents, contents_of
from polsoil.files.ancillary.opening import Target, chosen_planes
from polsoil.files.ancillary.quality import screened
from polsoil.files.ancillary.units import units_of, variable_for
from polsoil.files.request import Request
from polsoil.files.weather_days import EXTREMES, RAIN, Places, daily_values, lacks_an_extreme, periods_of
from polsoil.geo.areas import Area
from polsoil.geo.layers import without_fill
from polsoil.geo.overlays import Mosaic
from polsoil.geo.planes import Plane
from polsoil.geo.resampling import Points, one_block
from polsoil.geo.times import Period, Steps
from polsoil.observations.inputs import INPUTS
from polsoil.observations.limits import possible
from polsoil.products.units import Unit
from polsoil.tables.dates import iso_date


def _period_of(plane: Plane, request: Request) -> Period:
    """An instant starts where it ends, and a date stands for its day."""
    if plane.when is None:
        raise PolsoilError(
            f"{plane.path.name} has no date, which {request.flag} needs: put YYYY-MM-DD in its name."
        )
    if plane.period:
        return plane.period
    if plane.when.time_of_day is not None:
        return Period(plane.when.instant, plane.when.instant)
    return Period.of_days(plane.when.day - (request.stamps == "ending"))


def _in_own_unit(values: Array, unit: Unit, gaps: Sequence[float]) -> Array:
    return np.where(np.isin(values, gaps), np.nan, without_fill(values) * unit.factor + unit.offset)


def _sampled(by_period: dict[Period, list[Plane]], places: Places, request: Request) -> Steps:
    periods, points, values = sorted(by_period), Points(places.lon_deg, places.lat_deg), []
    with progress(f"Sampling {request.path.name}", len(periods)) as advance, one_block():
        for period in periods:
            values.append(Mosaic(by_period[period], "cell")(points))
            advance()
    start, end = np.transpose(periods)
    return Steps(start, end, np.array(values, float))


def gridded_days(name: str, request: Request, places: Places, wanted: Period) -> pd.DataFrame:
    """Return a row for each day, and a column for each place."""
    if not np.isfinite(places.lon_deg + places.lat_deg).any():
        raise PolsoilError(
            f"{request} is a grid, so the table needs the columns lat_deg and lon_deg: add them."
        )
    contents = contents_of(request, np.arange(wanted.start, wanted.end))
    extremes = [] if name == RAIN else [_with_extreme(contents, pattern) for pattern in EXTREMES]
    others = {
        plane: product
        for plane, product in contents.items()
        if not any(plane in of_extreme for of_extreme in extremes)
    }
    if request.layer or not any(extremes) or named_for(name, list(others), others):
        return _days(name, request, contents if request.layer else others, places, wanted)
    if not all(extremes):
        raise lacks_an_extreme(request)
    inform(f"{request} has each day's lowest and highest temperature, and their mean is used.")
    lowest, highest = (_days(name, request, of_extreme, places, wanted) for of_extreme in extremes)
    return (lowest + highest) / 2


def _with_extreme(contents: Contents, pattern: str) -> Contents:
    def is_extreme(plane: Plane) -> bool:
        words = (plane.label, plane.tags.get("long_name", ""), plane.tags.get("statistic", ""))
        return any(re.search(pattern, word.lower()) for word in words)

    return {plane: product for plane, product in contents.items() if is_extreme(plane)}


def _days(name: str, request: Request, contents: Contents, places: Places, wanted: Period) -> pd.DataFrame:
    area = Area.of_points(places.lon_deg, places.lat_deg)
    planes = chosen_planes(name, request, contents, Target(area, []))
    periods = [_period_of(plane, request) for plane in planes]
    planes = [
        p
        for p, plane_period in zip(planes, periods, strict=True)
        if plane_period.end >= wanted.start and plane_period.start <= wanted.end
    ]
    if not planes:
        first, last = iso_date(min(periods).start), iso_date(max(periods).start)
        raise PolsoilError(
            f"{request} runs from {first} to {last}, too far from the fields' dates: fetch those."
        )
    variable, product = variable_for(name, planes[0], contents), contents[planes[0]]
    units = units_of(INPUTS[name], request, planes, contents, area)
    usable = [plane.mapped(partial(_in_own_unit, unit=units[plane], gaps=variable.gaps)) for plane in planes]
    by_period, is_rate = defaultdict(list), {}
    for stored, plane in zip(planes, screened(name, usable, list(contents), product), strict=True):
        by_period[period := _period_of(plane, request)].append(plane)
        is_rate[period] = units[stored].is_rate
    steps = _sampled(by_period, places, request)
    if name == RAIN and variable.amounts and not request.stamps and (steps.end - steps.start <= 1).all():
        steps = variable.amounts(steps, planes[0])
    steps = periods_of(name, request, steps, request.stamps)
    days, values = daily_values(name, steps, np.array([is_rate[period] for period in sorted(by_period)]))
    return pd.DataFrame(possible(INPUTS[name], values), days)
