"""When each row of a station's table was read, in UTC."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from polsoil._errors import PolsoilError, inform, listed
from polsoil.files.stations.exports import TIME_HEADER, Export
from polsoil.tables.clocks import Instants, in_utc, instants_in, states_a_zone
from polsoil.tables.reading import Table, plain_name

_ZONE_IN_A_HEADER = re.compile(
    r"(utc|gmt)( ?[-+]\d\d?(:?\d\d)?)?|[a-z]{4,}/[a-z_]{4,}(?=[)\]])", re.IGNORECASE
)
_LOCAL = re.compile(r"local|lst", re.IGNORECASE)
_PARTS = {
    "year": ("year",),
    "month": ("month", "mo", "mm"),
    "day": ("day", "dy", "dd"),
    "hour": ("hour", "hr"),
}


def _is_a_clock(cells: pd.Series) -> bool:
    return bool(
        cells[cells != ""].head(50).str.fullmatch(r"(?i)\d\d?:\d\d[\d:.]* ?([ap]m|z|utc)?|\d{1,4}").all()
    )


def _from_parts(table: Table) -> pd.Series | None:
    """Make times from columns of the year, the month and the day, or the day of the year; and perhaps the
    hour.
    """
    by_name = {plain_name(header): table.text(header) for header in table.cells.columns if header}
    parts = {
        part: next((by_name[name].str.zfill(2) for name in names if name in by_name), None)
        for part, names in _PARTS.items()
    }
    year, month, day, hour = parts.values()
    if year is not None and month is not None and day is not None:
        dates = year + "-" + month + "-" + day
    elif year is not None and (day_of_year := by_name.get("doy", by_name.get("yday"))) is not None:
        dates = pd.to_datetime(year + day_of_year.str.zfill(3), format="%Y%j", errors="coerce").astype(str)
    else:
        return None
    return dates if hour is None else dates + " " + hour + ":00"


def _date_and_clock(export: Export) -> tuple[pd.Series, pd.Series | None]:
    """Find the columns of date and time: those in UTC, where a table has local ones too."""
    table, asked = export.table, plain_name(export.request.date_column) or None
    headers = [h for h in table.cells.columns if h and (plain_name(h) == asked or TIME_HEADER.fullmatch(h))]
    if asked and asked not in map(plain_name, headers):
        raise PolsoilError(
            f"{table.path} has no column '{asked}': choose from {listed(list(table.cells.columns))}."
        )
    if not asked and (from_parts := _from_parts(table)) is not None:
        return from_parts.rename(""), None
    headers = sorted(
        (h for h in headers if h in table), key=lambda h: (plain_name(h) != asked, "utc" not in h.lower())
    )
    clocks = [header for header in headers if _is_a_clock(table.text(header)) and "time" in header.lower()]
    dates = [header for header in headers if header not in clocks]
    if not dates:
        raise PolsoilError(
            f"{table.path} has no dates: give it a column date, or name its own, as in "
            f"{export.request.with_word('date=COLUMN')}."
        )
    has_own_times = table.text(dates[0]).str.contains(r"[1-9]\d?:\d\d").any()
    return table.text(dates[0]), table.text(clocks[0]) if clocks and not has_own_times else None


def _zones(export: Export, header: str) -> pd.Series | None:
    """Return each row's zone, as the table, its product or the user states it."""
    table, request = export.table, export.request
    if named := _ZONE_IN_A_HEADER.search(header):
        zone = named[0]
    elif request.zone:
        zone = request.zone
    elif "utc_offset" in table:
        return table.text("utc_offset").replace("", None).ffill().bfill()
    elif export.product.clock == "utc":
        zone = "UTC"
    elif export.product.clock == "local" or _LOCAL.search(header):
        raise PolsoilError(
            f"{table.path} has local times, and does not say their zone: give it, as in "
            f"{request.with_word('UTC-6')} or :America/Chicago."
        )
    else:
        return None
    return pd.Series(zone, table.cells.index)


def with_instants(export: Export) -> tuple[Export, Instants]:
    """Keep only the rows that have a date, which those of units and totals do not."""
    dates, _ = _date_and_clock(export)
    export = replace(
        export, table=replace(export.table, cells=export.table.cells[dates.str.contains(r"\d\d")])
    )
    if not len(export.table):
        raise PolsoilError(f"{export.table.path} has no row with a date: check it.")
    dates, clock = _date_and_clock(export)
    where = str(export.table.path)
    day, has_time = instants_in(dates, clock, where, is_a_log=True)
    is_local = has_time & ~states_a_zone(dates)
    if not is_local.any():
        return export, Instants(day, has_time)
    zones = _zones(export, f"{dates.name} {'' if clock is None else clock.name}")
    if zones is None:
        inform(
            f"The times of {export.table.path.name} state no zone, and are read as UTC. If they are local, "
            f"give it, as in {export.request.with_word('UTC-6')}."
        )
    for zone in () if zones is None else zones.unique():
        rows = is_local & np.asarray(zones == zone)
        day[rows] = in_utc(day[rows], zone, where)
    return export, Instants(day, has_time)
