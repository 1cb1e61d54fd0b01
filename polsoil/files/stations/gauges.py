"""Each day's rain or air temperature at some places, from the tables of weather stations."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed
from polsoil.files.request import Request
from polsoil.files.stations.exports import Export, Quantity, open_export
from polsoil.files.stations.irrigation import IRRIGATION
from polsoil.files.stations.places import place_names, plain
from polsoil.files.stations.probes import station_files
from polsoil.files.stations.times import with_instants
from polsoil.files.weather_days import EXTREMES, RAIN, Places, daily_values, lacks_an_extreme, periods_of
from polsoil.geo.times import Steps, usual_step_days
from polsoil.observations.inputs import INPUTS
from polsoil.observations.limits import possible
from polsoil.observations.neighbours import place_km
from polsoil.products.station_product import Column
from polsoil.products.units import AS_DECLARED, Unit
from polsoil.tables.reading import plain_name

_FURTHEST_KM = 75.0  # beyond which places share no weather
_WEATHER_GAPS = (99.99, 999.9, 9999.9)
_MOST_CELSIUS = 50.0
_LEAST_RISES = 5  # after which a column that never falls is a running total


def _unit(name: str, export: Export, quantity: Quantity, values: Array) -> Unit:
    if quantity.unit:
        return quantity.unit
    request, largest = export.request, np.nanmax(values, initial=0)
    if largest == 0 if name == RAIN else largest <= _MOST_CELSIUS:
        return AS_DECLARED
    words = (
        ("mm", "or :inches, :metres, or :x0.1 for tenths of a mm")
        if name == RAIN
        else ("fahrenheit", "or :kelvin, or :x0.1 for tenths of °C")
    )
    raise PolsoilError(
        f"{export.table.path} does not say the unit of '{quantity.header}': give "
        f"{request.with_word(words[0])}, {words[1]}."
    )


def _check_not_running(values: Array, request: Request, header: str) -> None:
    rise = np.diff(values, axis=0)
    never_falls = (rise > 0).sum() >= _LEAST_RISES and (rise == 0).any() and not (rise < 0).any()
    if never_falls or re.search("accum|cumul", header.lower()):
        raise PolsoilError(
            f"The rain of {request} looks like a running total: give {request.with_word('cumulative')}, or "
            ":starting if each row has its own amount."
        )


def _increments(steps: Steps) -> Steps:
    """A running total may start again from zero."""
    rise = np.diff(steps.values, axis=0)
    return Steps(steps.start[1:], steps.end[1:], np.where(rise < 0, steps.values[1:], rise))


def _of_a_station(name: str, export: Export, quantity: Quantity, rows: pd.DataFrame) -> pd.Series:
    """Return one station's values by day. `rows` hold its `day`, `has_time` and `value`."""
    request, unit = export.request, _unit(name, export, quantity, rows["value"].to_numpy())
    rows = rows.drop_duplicates(["day", "value"]).sort_values("day")
    if rows["day"].duplicated().any():
        raise PolsoilError(
            f"{export.table.path}, line {rows.index[rows['day'].duplicated()][0]}, repeats a time with "
            "another value: give each station its name in a column station, or keep one row."
        )
    day, values = rows["day"].to_numpy(), rows["value"].to_numpy()[:, None] * unit.factor + unit.offset
    stamps = request.stamps or export.product.stamps
    is_written_at_midnight = export.product.clock is None
    if usual_step_days(day) < 1:
        steps = Steps(day, day, values)
    elif rows["has_time"].any():  # a day's period, which counts for the day that holds most of it
        start = np.floor(day - 1 / 2 if stamps == "ending" else day + 1 / 2 if stamps else day)
        steps = Steps(start, start + 1, values)
    else:  # a logger's daily table is written at the midnight that ends the day
        start = day - (stamps == "ending" and (request.stamps == "ending" or is_written_at_midnight))
        steps = Steps(start, start + 1, values)
    amounts = _increments if request.stamps == "cumulative" else quantity.column.amounts
    if name == RAIN and not (amounts or request.stamps):
        _check_not_running(values, request, quantity.header)
    steps = periods_of(name, request, steps, stamps)
    steps = amounts(steps) if amounts and name == RAIN else steps
    days, daily = daily_values(name, steps, unit.is_rate)
    return pd.Series(possible(INPUTS[name], daily[:, 0]), days)


def _readings(name: str, export: Export) -> tuple[Quantity, Array]:
    """Return the readings of an input's column, or else the mean of a day's lowest and highest
    temperature.
    """
    headers = [] if name == RAIN or export.request.layer or export.holds(name) else list(export.table.cells)
    extremes = [next((h for h in headers if re.search(pattern, h.lower())), "") for pattern in EXTREMES]
    if not any(extremes):
        quantity = export.quantities(name)[0]
        values = export.readings(quantity.header)
        return quantity, np.where(np.isin(values, _WEATHER_GAPS), np.nan, values)
    if not all(extremes):
        raise lacks_an_extreme(export.request)
    inform(f"{export.request} has each day's lowest and highest temperature, and their mean is used.")
    both = np.array([export.readings(header) for header in extremes])
    return export.quantity(extremes[0], Column(name, "")), np.where(
        np.isin(both, _WEATHER_GAPS), np.nan, both
    ).mean(axis=0)


def _stations_in(name: str, path: Path, request: Request) -> list[tuple[dict[str, object], pd.Series]]:
    export, instants = with_instants(open_export(path, request))
    (quantity, values), table = _readings(name, export), export.table
    if name == RAIN and IRRIGATION in map(plain_name, table.as_written.columns):
        inform(
            f"{request.flag} does not read the column {IRRIGATION}: that goes in a table for --irrigation."
        )
    position = {key: table.numbers(key) for key in ("lat_deg", "lon_deg")}
    rows = pd.DataFrame({**instants._asdict(), **position, "value": values}, table.cells.index)
    return [
        (
            {"station": station, "is_named": "field_id" in table, **station_rows[list(position)].mean()},
            _of_a_station(name, export, quantity, station_rows),
        )
        for station, station_rows in rows.groupby(place_names(table, ""))
    ]


def _station_of_each(places: Places, stations: pd.DataFrame, request: Request) -> Array:
    """Find each place's station: its namesake, or else the nearest, or else the only one. -1 is none."""
    namesakes = pd.Series(np.arange(len(stations)), plain(stations.index.to_series()))[
        stations["is_named"].to_numpy()
    ]
    chosen = (
        plain(pd.Series(places.names, dtype=object))
        .map(namesakes[~namesakes.index.duplicated()])
        .to_numpy(float)
    )
    of_stations = place_km(stations["lat_deg"].to_numpy(), stations["lon_deg"].to_numpy())
    km = np.linalg.norm(place_km(places.lat_deg, places.lon_deg)[:, None] - of_stations, axis=-1)
    is_placed = np.isfinite(places.lat_deg + places.lon_deg)[:, None] & stations["lat_deg"].notna().to_numpy()
    km = np.where(is_placed, km, np.inf)
    chosen = np.where(np.isnan(chosen) & (km.min(axis=1) <= _FURTHEST_KM), km.argmin(axis=1), chosen)
    if len(stations) == 1 and np.isnan(chosen).all():
        chosen = np.where(is_placed[:, 0], np.nan, 0)
    if np.isnan(chosen).all():
        why = (
            f"The nearest lies {km.min():,.0f} km from a field"
            if is_placed.any()
            else "Give both lat and lon"
        )
        raise PolsoilError(
            f"No station of {request} ({listed(list(stations.index))}) is named as a field, or lies within "
            f"{_FURTHEST_KM:g} km of one. {why}."
        )
    return np.asarray(np.nan_to_num(chosen, nan=-1), int)


def gauged_days(name: str, request: Request, places: Places) -> pd.DataFrame:
    """Return a row for each day, and a column for each place."""
    found = [each for path in station_files(request, "weather") for each in _stations_in(name, path, request)]
    stations = pd.DataFrame([about for about, _ in found]).groupby("station").first()
    series = pd.concat([days for _, days in found], keys=[about["station"] for about, _ in found]).dropna()
    if (series.groupby(level=[0, 1]).nunique() > 1).any():
        raise PolsoilError(
            f"The files of {request} differ on some day, and do not say that they are of different stations: "
            "give each a column station, or lat and lon."
        )
    by_station = series.groupby(level=[0, 1]).first().unstack(0).reindex(columns=stations.index)
    chosen = _station_of_each(places, stations, request)
    if len(stations) > 1:
        inform(f"Each field takes the station of {request} that has its name, or else the nearest.")
    return pd.DataFrame(np.where(chosen >= 0, by_station.to_numpy()[:, chosen], np.nan), by_station.index)
