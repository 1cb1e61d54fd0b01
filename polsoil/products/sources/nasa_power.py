"""Daily rain and air temperature from NASA POWER, for each of its cells that the area meets."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from http import HTTPStatus
from itertools import groupby, product
from pathlib import Path
from urllib.parse import urlencode

from polsoil.remote.http import Unavailable, address, host_of
from polsoil.remote.query import Query
from polsoil.remote.source import Download, Services, Source

_NAME = "weather"
_API = "https://power.larc.nasa.gov/api/temporal/daily/point"
_ASKED = {"parameters": "PRECTOTCORR,T2M", "community": "AG", "format": "CSV", "time-standard": "UTC"}
_CELL_DEG = (0.5, 0.625)  # MERRA-2's, in latitude and longitude. Their centres are multiples of this.
HISTORY_DAYS = 120  # before the start, by when the root zone has forgotten how it began
_ROW = re.compile(r"(?P<year>\d{4}),(?P<day>\d{1,3}),(?P<values>[-\d.]+,[-\d.]+)")
_HEADER = re.compile(r"^YEAR,DOY,(PRECTOTCORR,T2M|T2M,PRECTOTCORR)\s*$", re.MULTILINE)
_LAG_DAYS = 14  # at most
_FILL = "-999"
_BYTES_PER_DAY = 20


def _day_in(line: str) -> date | None:
    """Return a line's day, or None for any line but a day's with both values."""
    row = _ROW.fullmatch(line.strip())
    if not row or _FILL in row["values"]:
        return None
    return date(int(row["year"]), 1, 1) + timedelta(int(row["day"]) - 1)


def _write(path: Path, url: str, is_recent: bool, services: Services) -> bool:
    """Write the weather without the latest days, which have no values yet: a later run asks
    for them again.
    """
    try:
        text = services.client.request(url).content.decode(errors="replace")
    except Unavailable as error:
        if is_recent and error.status == HTTPStatus.UNPROCESSABLE_ENTITY:  # it may refuse days past its data
            return False
        raise
    if not (header := _HEADER.search(text)):
        raise Unavailable(f"{host_of(url)} does not answer as POWER does")
    if rows := list(filter(_day_in, text[header.end() :].splitlines())):
        path.write_text("\n".join([*text[: header.end()].splitlines(), *rows, ""]), encoding="utf-8")
    return bool(rows)


def _cells(query: Query) -> set[tuple[float, float]]:
    """Return the latitude and the longitude of each cell that the area meets."""
    cells = set()
    for west, south, east, north in query.boxes():
        rows, cols = (
            range(round(low / step), round(high / step) + 1)
            for (low, high), step in zip(((south, north), (west, east)), _CELL_DEG, strict=True)
        )
        cells |= {
            (row * _CELL_DEG[0], (col * _CELL_DEG[1] + 180) % 360 - 180) for row, col in product(rows, cols)
        }
    return cells


def _gaps(query: Query, stem: str) -> Iterator[tuple[date, date]]:
    """Yield the first and the last day of each run that the folder lacks."""
    files = (query.folder / _NAME).glob(f"{stem}_*.csv")
    held = {_day_in(line) for file in files for line in file.read_text("utf-8", "replace").splitlines()}
    first = query.start - timedelta(HISTORY_DAYS)
    days = (first + timedelta(number) for number in range((query.end - first).days + 1))
    for is_held, run in groupby(days, held.__contains__):
        if not is_held:
            lacking = list(run)
            yield lacking[0], lacking[-1]


def _find(query: Query, services: Services) -> list[Download]:
    downloads = []
    for lat_deg, lon_deg in sorted(_cells(query)):
        stem = f"POWER_{abs(lat_deg):.1f}{'NS'[lat_deg < 0]}_{abs(lon_deg):.3f}{'EW'[lon_deg < 0]}"
        for first, last in _gaps(query, stem):
            asked = {
                "latitude": lat_deg,
                "longitude": lon_deg,
                "start": f"{first:%Y%m%d}",
                "end": f"{last:%Y%m%d}",
            }
            url = f"{address('POLSOIL_POWER_URL', _API)}?{urlencode(_ASKED | asked)}"
            downloads.append(
                Download(
                    f"{stem}_{first:%Y%m%d}-{last:%Y%m%d}.csv",
                    url,
                    partial(
                        _write, url=url, is_recent=(date.today() - first).days < _LAG_DAYS, services=services
                    ),
                    str(first),
                    expected_bytes=_BYTES_PER_DAY * (last - first).days,
                    may_fill=True,
                )
            )
    return downloads


SOURCE = Source(
    _NAME,
    "NASA POWER daily rain and air temperature",
    "Free for any use, with an acknowledgement",
    "NASA Langley Research Center, Prediction of Worldwide Energy Resources (POWER) project, daily data.",
    _find,
    inputs=("precipitation_mm", "air_temperature_c"),
)
