"""Dates in the spellings that spreadsheets and file names use. A day is counted from 1970-01-01."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil.geo.times import SECONDS_PER_DAY, When

_EPOCH = pd.Timestamp("1970-01-01", tz="UTC")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LAST_SHORT_YEAR_OF_THIS_CENTURY = "69"  # as in POSIX
_LARGEST_PLAIN_NUMBER = 1e5  # a spreadsheet's serial dates are below it, and 20210120 is above
_FURTHEST_DAY = 5e4  # from the epoch; past it, a date has been misread

_THREE_NUMBERS = re.compile(  # 2021-01-20, 20.1.21 or 1/20/2021, perhaps with a time
    r"^(?P<first>\d{1,4})(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark) ?(?P<third>\d{1,4})\.?"
    r"(?:[ T,]+(?P<time>.*))?$"
)
_COMPACT = (  # 20210120, 20210120T0612, 20210120_061205 or 20210120061205Z
    r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[Tt_ -]?(\d\d):?(\d\d)(?::?(\d\d(?:\.\d+)?))?|[Tt](\d\d))?"
    r" ?(Z|z|UTC|[-+]\d\d(?::?\d\d)?)?$"
)
_NAMED_OFFSET = r" ?\(?(?:UTC|GMT) ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?\)?(?: \(.*\))?$"
_WORDED = r"[A-Za-z]{3}.*\d\d"  # 20 Jan 2021
# Times since 1970, as Earth Engine and Unix give them. More seconds than this would look like 2021012006.
_MILLISECONDS = (1e11, 4e12)
_SECONDS = (3e8, 1.9e9)
# A spreadsheet's dates from 2000 to 2040. Days since 1970 lie below them, and modified Julian days above.
_SERIAL_DAYS = (36_525, 51_502)
_SERIAL_DAY_OF_EPOCH = 25_569

# In a name, a header or a tag.
_CLOCK = (
    r"(?:[Tt ]?(?P<hour>[01]\d|2[0-3])(?P<colon>[:-]?)(?P<minute>[0-5]\d)"
    r"(?:(?P=colon)(?P<second>[0-5]\d))?Z?|T(?P<lone_hour>[01]\d|2[0-3]))?"
)
_NAMED_MONTH = re.compile(
    rf"(?<!\d)(?P<day>\d\d?)-?(?P<month>{'|'.join(_MONTHS)})-?(?P<year>\d{{4}}){_CLOCK}(?!\d)", re.IGNORECASE
)
_YEAR_FIRST = re.compile(
    rf"(?<!\d)(?P<year>(?:19|20)\d\d)(?P<mark>[-_.]?)(?P<month>\d\d)(?P=mark)(?P<day>\d\d){_CLOCK}(?!\d)"
)
_DAY_OF_YEAR = re.compile(r"(?<!\d)(?P<year>(?:19|20)\d\d)_?(?P<day>[0-3]\d\d)(0{6})?(?!\d)")


class _Order(NamedTuple):
    """Which of a date's three numbers is which."""

    year: str
    month: str
    day: str


_YEAR_MONTH_DAY = _Order(year="first", month="second", day="third")
_DAY_MONTH_YEAR = _Order(day="first", month="second", year="third")
_MONTH_DAY_YEAR = _Order(month="first", day="second", year="third")


def _days(stamps: pd.Series) -> Array:
    return np.asarray((stamps - _EPOCH) / pd.Timedelta(days=1), float)


def _orders_in_use(parts: pd.DataFrame) -> list[_Order]:
    """Return the orders that anybody writes with this column's separator."""
    may_start_with_year = (parts["first"].str.len() == 4).any()
    if (parts["mark"] == ".").all():
        return [_YEAR_MONTH_DAY, _DAY_MONTH_YEAR] if may_start_with_year else [_DAY_MONTH_YEAR]
    if (parts["mark"] == "/").all() and not may_start_with_year:
        return [_DAY_MONTH_YEAR, _MONTH_DAY_YEAR]
    return [_YEAR_MONTH_DAY, _DAY_MONTH_YEAR, _MONTH_DAY_YEAR]


def _read_in_order(parts: pd.DataFrame, order: _Order) -> Array | None:
    """Return the days, or None unless every date exists when it is read in this order."""
    year, month, day = (parts[name] for name in order)
    if (day.str.len() > 2).any():
        return None
    with_century = ("20" + year).where(year <= _LAST_SHORT_YEAR_OF_THIS_CENTURY, "19" + year)
    year = year.where(year.str.len() != 2, with_century)
    iso = year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2)
    if pd.to_datetime(iso, format="%Y-%m-%d", errors="coerce").isna().any():
        return None
    stamps = pd.to_datetime(iso + " " + parts["time"].fillna(""), format="mixed", utc=True, errors="coerce")
    return None if stamps.isna().any() else _days(stamps)


def _as_a_log(parts: pd.DataFrame) -> Array | None:
    """Return the days, if just one order has a logger's readings follow one another through midnight."""
    attempts = (_read_in_order(parts, order) for order in (_YEAR_MONTH_DAY, _DAY_MONTH_YEAR, _MONTH_DAY_YEAR))
    readings = [days for days in attempts if days is not None and len(np.unique(days // 1)) > 1]
    unbroken = [days for days in readings if abs(np.diff(days)).max() < 1]
    return unbroken[0] if len(unbroken) == 1 else None


def _numeric_dates(parts: pd.DataFrame, where: str, is_a_log: bool) -> Array:
    """One order must fit the whole column, and no other may give different dates."""
    if is_a_log and (parts["first"].str.len() < 4).all() and (days := _as_a_log(parts)) is not None:
        return days
    attempts = [_read_in_order(parts, order) for order in _orders_in_use(parts)]
    readings = [days for days in attempts if days is not None]
    if not readings:
        raise PolsoilError(
            f"{where} holds dates that do not exist, or mixes spellings: write them as YYYY-MM-DD."
        )
    if any((days != readings[0]).any() for days in readings):
        raise PolsoilError(
            f"{where} does not show whether the day or the month comes first: write YYYY-MM-DD."
        )
    return readings[0]


def _as_iso_offset(zone: re.Match[str]) -> str:
    """pandas would read UTC-08:00 as POSIX does, with the opposite sign."""
    return f"{zone['sign']}{int(zone['hours']):02}:{zone['minutes'] or '00'}"


def _calendar_dates(text: pd.Series, where: str, is_a_log: bool) -> Array:
    text = text.str.replace(_NAMED_OFFSET, _as_iso_offset, regex=True)
    parts = text.str.extract(_THREE_NUMBERS)
    is_numeric = parts["first"].notna().to_numpy()
    is_worded = text.str.contains(_WORDED).to_numpy() & ~is_numeric

    days = np.full(len(text), np.nan)
    stamps = pd.to_datetime(text[is_worded], format="mixed", dayfirst=True, utc=True, errors="coerce")
    days[is_worded] = _days(stamps)
    if is_numeric.any():
        days[is_numeric] = _numeric_dates(parts[is_numeric], where, is_a_log)

    unread = ~(abs(days) < _FURTHEST_DAY)
    if unread.any():
        raise PolsoilError(f"{where} holds '{text[unread].iloc[0]}', which is not a date: write YYYY-MM-DD.")
    return days


def _spelt_out(compact: re.Match[str]) -> str:
    year, month, day, hour, minute, second, lone_hour, zone = compact.groups("")
    clock = f" {hour or lone_hour}:{minute or '00'}:{second or '00'}{zone}" if hour or lone_hour else ""
    return f"{year}-{month}-{day}{clock}"


def days_of(cells: pd.Series, where: str, is_a_log: bool = False) -> Array:
    """Return the day of each cell, NaN if it is empty. Plain numbers, such as days of the year, are kept.

    The rows of a log follow one another in time, which can show whether the day or the month comes first.
    """
    position, distinct = pd.factorize(cells.where(cells != ""))
    text = pd.Series(distinct, dtype=object).str.replace(r"^(\d{8})\.0$", r"\1", regex=True)
    is_compact = text.str.match(_COMPACT).all()  # one count of milliseconds may look so by chance
    numbers = np.array(pd.to_numeric(text.str.replace(",", "."), errors="coerce"), float)

    def all_within(low: float, high: float) -> bool:
        return bool(((low < numbers) & (numbers < high)).all()) and not is_compact

    if len(numbers) and all_within(*_SERIAL_DAYS):
        inform(f"{where} holds numbers that are taken for a spreadsheet's serial dates.")
        days = numbers - _SERIAL_DAY_OF_EPOCH
    elif (abs(numbers) < _LARGEST_PLAIN_NUMBER).all():
        days = numbers
    elif all_within(*_MILLISECONDS):
        days = numbers / 1000 / SECONDS_PER_DAY
    elif all_within(*_SECONDS):
        days = numbers / SECONDS_PER_DAY
    else:
        days = _calendar_dates(text.str.replace(_COMPACT, _spelt_out, regex=True), where, is_a_log)
    return np.asarray(np.append(days, np.nan)[position])  # an empty cell's position is -1


def is_calendar(days: Array) -> bool:
    """Say whether these are dates, and not the plain numbers that `days_of` keeps, such as
    days of the year.
    """
    return bool(((days > day_of(1978, 1, 1)) & (days <= day_of(2070, 1, 1))).all())


def calendar_days(days: Array, where: str) -> Array:
    """Return the days, or refuse plain numbers, where a real date is needed."""
    if not is_calendar(days):
        raise PolsoilError(f"{where} must be a calendar date on every row: write YYYY-MM-DD.")
    return days


def day_of(year: int, month: int, day: int) -> float:
    return float((datetime.date(year, month, day) - _EPOCH.date()).days)


def split_date(text: str) -> tuple[When | None, str]:
    """Return the first date in a name or a header, such as 20210120T061205 or 20-Jan-2021; and the other
    text.
    """
    for match in (*_NAMED_MONTH.finditer(text), *_YEAR_FIRST.finditer(text)):
        month = int(match["month"]) if match["month"].isdigit() else _MONTHS.index(match["month"].lower()) + 1
        try:
            day = day_of(int(match["year"]), month, int(match["day"]))
        except ValueError:  # eight digits that are something else
            continue
        stated_hour = match["hour"] or match["lone_hour"]
        hour, minute, second = (int(part or 0) for part in (stated_hour, match["minute"], match["second"]))
        time_of_day = (3600 * hour + 60 * minute + second) / SECONDS_PER_DAY
        return When(
            day, time_of_day if stated_hour else None
        ), f"{text[: match.start()]} {text[match.end() :]}"
    return None, text


def when_in(text: str) -> When | None:
    return split_date(text)[0]


def day_in(text: str) -> float | None:
    when = when_in(text)
    return when.day if when else None


def split_day_of_year(text: str) -> tuple[When | None, str]:
    """Return a date such as A2016177, doy2016177000000 or 2016_177; and the other text."""
    match = _DAY_OF_YEAR.search(text)
    if not match or not 1 <= int(match["day"]) <= 366:
        return None, text
    before = re.sub(r"(doy|(?<![A-Za-z])A)$", "", text[: match.start()])
    return When(day_of(int(match["year"]), 1, 1) + int(match["day"]) - 1), f"{before} {text[match.end() :]}"


def iso_time(time_of_day: float) -> str:
    return str(np.datetime64(round(time_of_day * SECONDS_PER_DAY), "s")).partition("T")[2]


def iso_date(day: float) -> str:
    return str(np.datetime64(int(np.floor(day)), "D"))
