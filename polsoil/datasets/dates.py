"""Dates in the spellings that spreadsheets use."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError

_NUMERIC = r"^(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:[ T,]+(.*))?$"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = pd.Timestamp("1970-01-01", tz="UTC")


def _days(stamps: Any) -> Array:
    return np.asarray((stamps - _EPOCH) / pd.Timedelta(days=1), float)


def _numeric_dates(parts: Any, where: str) -> Array:
    first, second, third = (parts[column] for column in (0, 2, 3))
    orders = {"year": (first, second, third), "day": (third, second, first), "month": (third, first, second)}
    if (parts[1] == ".").all():  # nobody writes month.day.year
        del orders["month"]
        orders = orders if (first.str.len() == 4).any() else {"day": orders["day"]}
    elif (parts[1] == "/").all() and (first.str.len() < 4).all():
        del orders["year"]
    readings = []
    for year, month, day in orders.values():
        full = year.where(
            year.str.len() != 2, year.where(year > "69", "20" + year).where(year <= "69", "19" + year)
        )
        text = (full + "-" + month.str.zfill(2) + "-" + day.str.zfill(2)).where(day.str.len() < 3)
        valid = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce").notna().all()
        stamps = pd.to_datetime(text + " " + parts[4].fillna(""), format="mixed", utc=True, errors="coerce")
        if valid and stamps.notna().all():
            readings.append(_days(stamps))
    if not readings:
        raise PolsoilError(
            f"{where} holds dates that do not exist, or mixes spellings: write them as YYYY-MM-DD."
        )
    if any((reading != readings[0]).any() for reading in readings):
        raise PolsoilError(
            f"{where} does not show whether the day or the month comes first: write YYYY-MM-DD."
        )
    return readings[0]


def days_of(cells: Any, where: str) -> Array:
    """Days since 1970, NaN for an empty cell. Plain numbers, such as days of the year, stay as they are."""
    codes, distinct = pd.factorize(cells.where(cells != ""))
    text = pd.Series(distinct, dtype=object).str.replace(
        r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", regex=True
    )
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    days = np.array(numbers, float)
    if numbers.isna().any() or not (abs(days) < 1e5).all():
        parts = text.str.extract(_NUMERIC)
        numeric = parts[0].notna().to_numpy()
        worded = text.str.contains(r"[A-Za-z]{3}.*\d\d|\d{8}T\d").to_numpy() & ~numeric
        days[:] = np.nan
        days[worded] = _days(
            pd.to_datetime(text[worded], format="mixed", dayfirst=True, utc=True, errors="coerce")
        )
        if numeric.any():
            days[numeric] = _numeric_dates(parts[numeric], where)
        wrong = ~(abs(days) < 5e4)
        if wrong.any():
            raise PolsoilError(
                f"{where} holds '{text[wrong].iloc[0]}', which is not a date: write YYYY-MM-DD."
            )
    return np.asarray(np.append(days, np.nan)[codes])


def day_in(text: str) -> float | None:
    """Days since 1970 of the first date in a name or a header: 20210120, 2021-01-20 or 20-Jan-2021."""
    if (named := re.search(r"(\d{1,2})-([A-Za-z]{3})-(\d{4})", text)) and named[2].lower() in _MONTHS:
        text = f"{named[3]}-{_MONTHS.index(named[2].lower()) + 1:02}-{named[1]:0>2}"
    for match in re.finditer(r"(?<!\d)((?:19|20)\d\d)([-_]?)(\d\d)\2(\d\d)(?!\d)", text):
        try:
            return float((datetime.date(int(match[1]), int(match[3]), int(match[4])) - _EPOCH.date()).days)
        except ValueError:
            continue
    return None


def iso_date(day: float) -> str:
    return str(np.datetime64(int(np.floor(day)), "D"))
