"""The instants of a table's rows, from its dates, its times and their zone."""

import re
import zoneinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.geo.times import HOURS_PER_DAY, MINUTES_PER_DAY, SECONDS_PER_DAY
from polsoil.tables.dates import days_of
from polsoil.tables.reading import Table

_CLOCK = (
    r"^(?P<hour>\d\d?)(?::?(?P<minute>\d\d))?(?::(?P<second>[\d.]+))? ?(?:z|utc|(?P<half>[ap])m)?$"  # or 0630
)
_HAS_TIME = r"\d:\d\d|\d[Tt]\d\d|^\d{9,}"
_HAS_ZONE = r"(?i)\d:\d\d.*(?:z|utc|gmt|[-+]\d\d?(?::?\d\d)?)$|\dT\d+Z$|^\d{9,10}(?:\.\d+)?$|^\d{13}$"
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:(?P<sign>[-+−]?)(?P<hours>\d\d?)(?::?(?P<minutes>\d\d)|\.0)?)?")
_MOST_OFFSET_HOURS = 14


class Instants(NamedTuple):
    day: Array
    """Since 1970, with its fraction."""
    has_time: Array
    """False where only the date is known. Midnight is a time."""


def time_of_day(clock: pd.Series, where: str) -> Array:
    """Read cells such as 06:30 or 6:30 PM as a share of the day, with NaN for an empty one."""
    position, distinct = pd.factorize(clock)
    text = pd.Series(distinct, dtype=object)
    parts = text.str.lower().str.extract(_CLOCK)
    hour, minute, second = (parts[name].astype(float) for name in ("hour", "minute", "second"))
    if (unread := (text != "") & ~((hour <= HOURS_PER_DAY) & (minute < 60))).any():
        line = clock.index[np.argmax(position == unread.idxmax())]
        raise PolsoilError(f"{where}, line {line}, has the time '{text[unread].iloc[0][:30]}': write HH:MM.")
    hour = hour.where(parts["half"].isna(), hour % 12 + 12 * (parts["half"] == "p"))
    share = hour / HOURS_PER_DAY + minute / MINUTES_PER_DAY + second.fillna(0) / SECONDS_PER_DAY
    return np.asarray(share.to_numpy()[position])


def instants_in(dates: pd.Series, clock: pd.Series | None, where: str, is_a_log: bool = False) -> Instants:
    """A column whose times are all midnight holds dates. `is_a_log` is as for `days_of`."""
    days = days_of(dates, f"{where}: date", is_a_log)
    has_time = np.full(len(days), (days % 1 > 0).any())
    if has_time.any() and (is_written := _matches(dates, _HAS_TIME)).any():
        has_time = is_written
    if clock is None:
        return Instants(days, has_time)
    share = time_of_day(clock, where)
    return Instants(np.where(np.isfinite(share), np.floor(days) + share, days), has_time | np.isfinite(share))


def instants_of(table: Table) -> Instants:
    """Return the instants of a field table, from its `date` and its `time_utc`."""
    return instants_in(
        table.text("date"), table.text("time_utc") if "time_utc" in table else None, str(table.path)
    )


def _matches(cells: pd.Series, pattern: str) -> Array:
    position, distinct = pd.factorize(cells)
    return np.asarray(pd.Series(distinct, dtype=object).str.contains(pattern).to_numpy(bool)[position])


def states_a_zone(dates: pd.Series) -> Array:
    return _matches(dates, _HAS_ZONE)


def in_utc(local_days: Array, zone: str, where: str) -> Array:
    """Convert to UTC from the clock of a zone such as UTC-05:00, -5 or America/Chicago."""
    if offset := _OFFSET.fullmatch(zone.strip().lower()):
        hours = int(offset["hours"] or 0) + int(offset["minutes"] or 0) / 60
        if hours <= _MOST_OFFSET_HOURS:
            return np.asarray(
                local_days + (hours if offset["sign"] in ("-", "−") else -hours) / HOURS_PER_DAY
            )
    name = next((name for name in zoneinfo.available_timezones() if name.lower() == zone.lower()), None)
    if name is None or "/" not in name:  # an abbreviation such as CST stands for several zones
        raise PolsoilError(
            f"{where} has the time zone '{zone}': write it as UTC-05:00 or as America/Chicago."
        )
    stamps = pd.to_datetime(np.round(local_days * SECONDS_PER_DAY), unit="s")
    # Of the hour that comes twice when summer time ends, the first reading is taken for summer's.
    zoned = stamps.tz_localize(name, ambiguous=~stamps.duplicated(), nonexistent="shift_forward")
    return np.asarray((zoned - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1), float)
