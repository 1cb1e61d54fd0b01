"""Readings of soil-moisture probes: ISMN's .stm files in both layouts, and loggers' tables."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from polsoil._errors import PolsoilError, inform, listed
from polsoil._files import PathLike
from polsoil._progress import progress
from polsoil.files.ancillary.request import Request, required_request
from polsoil.files.archives import ARCHIVE_SUFFIXES, is_archive, unpacked, visible
from polsoil.files.dates import days_of
from polsoil.files.field_tables import TRUTH, site_names
from polsoil.files.tables import MAX_TABLE_MB, TABLE_SUFFIXES, Table, read_table
from polsoil.files.text import read_text
from polsoil.observations.declaration import Input, Limits
from polsoil.observations.inputs import INPUTS

FLAG = "--probes"
_STAMP = r"\d{4}/\d\d/\d\d\s+\d\d:\d\d"
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_DEGREES = r"[-+]?\d+\.\d{3,}"  # unlike a number that ends a station's name
# Both layouts describe the station so: on the first line, or on every line after two times.
_STATION = re.compile(
    rf"(?:{_STAMP}\s+{_STAMP}\s+)?\S+\s+(?P<network>\S+)\s+(?P<station>\S.*?)\s+(?P<lat_deg>{_DEGREES})\s+"
    rf"(?P<lon_deg>{_DEGREES})\s+{_NUMBER}\s+(?P<top_m>{_NUMBER})\s+(?P<bottom_m>{_NUMBER})(?=\s|$)"
)
_ISMN_VARIABLE = re.compile(r"_([a-z]+)_-?\d+\.\d+_-?\d+\.\d+_")
_GOOD_FLAGS = ("", "g", "good", "ok", "0", "0.0")
_LOGGER_SUFFIXES = (*TABLE_SUFFIXES, ".dat")
_PERCENT = 100
_MOSTLY = 0.5

_MOISTURE_NAMES = ("soil_moisture", "moisture", "mv", "sm", "swc", "vwc", "theta", "water_content")
_MOISTURE = replace(
    TRUTH,
    limits=None,
    spellings=tuple(name + end for name in _MOISTURE_NAMES for end in ("", "_avg", " (%)", " %", " (m3/m3)")),
)
_LOGGER_COLUMNS = (
    replace(INPUTS["date"], spellings=(*INPUTS["date"].spellings, "date_time", "time_stamp")),
    Input("time_utc", "time of day", spellings=("time",), kind="text"),
    replace(INPUTS["field_id"], spellings=(*INPUTS["field_id"].spellings, "name", "logger", "probe")),
    replace(INPUTS["site_id"], spellings=("site",)),
    INPUTS["lat_deg"],
    INPUTS["lon_deg"],
    Input(
        "depth_m",
        "depth of the probe",
        spellings=("depth (m)", "depth [m]"),
        limits=Limits(0, 3, "give metres, or name the column depth_cm"),
    ),
    Input(
        "depth_cm",
        "depth of the probe",
        spellings=("depth (cm)", "depth [cm]"),
        limits=Limits(0, 300, "give centimetres below the surface"),
    ),
    Input(
        "flag", "quality", spellings=("quality_flag", "quality", "qc", "qc_flag", "ismn_flag"), kind="text"
    ),
)


def _stm(path: Path) -> Any:
    text = read_text(path, MAX_TABLE_MB).strip()
    if not (station := _STATION.match(text)):
        raise PolsoilError(f"{path} does not start as an ISMN file does, with its station: fetch it again.")
    if re.match(_STAMP, text):  # the CEOP layout becomes the other
        described = re.escape(" ".join(station[0].split()[4:])).replace(r"\ ", r"[ \t]+")
        body = re.sub(rf"[ \t]+{_STAMP}[ \t]+{described}", "", text)
    else:
        body = text.partition("\n")[2]
    columns = ["date", "time", "mv_m3m3", "flag"]
    try:
        lines = pd.read_csv(io.StringIO(body), sep=r"\s+", names=columns, usecols=range(4), dtype=str)
        stamps = pd.to_datetime(lines["date"] + " " + lines["time"], format="%Y/%m/%d %H:%M")
        moisture = lines["mv_m3m3"].astype(float)
    except ValueError:
        raise PolsoilError(
            f"{path} has no readings, or lines that are not a time, a value and a flag: fetch it again."
        ) from None
    return pd.DataFrame(
        {
            "station": f"{station['network']}_{station['station']}",
            "short_name": station["station"],
            **{name: float(station[name]) for name in ("lat_deg", "lon_deg", "top_m", "bottom_m")},
            "day": (stamps - pd.Timestamp(0)) / pd.Timedelta(days=1),
            "has_time": True,
            "mv_m3m3": moisture,
            "is_good": lines["flag"] == "G",
        }
    )


def instants_of(table: Table) -> tuple[Any, Any]:
    """Each row's day, with the fraction that its date or its `time_utc` gives; and whether it has one."""
    days = days_of(table.text("date"), f"{table.path}: date")
    if "time_utc" not in table:
        return days, np.full(len(days), (days % 1 > 0).any())
    clock = table.text("time_utc")
    parts = clock.str.lower().str.extract(
        r"^(?P<hour>\d\d?):(?P<minute>\d\d)(?::[\d.]+)? ?(?:z|(?P<half>[ap])m)?$"
    )
    if (unread := (clock != "") & parts["hour"].isna()).any():
        raise PolsoilError(
            f"{table.path}, line {unread.idxmax()}, has the time '{clock[unread].iloc[0][:30]}': write "
            "HH:MM, in UTC."
        )
    hour = parts["hour"].astype(float)
    hour = hour.where(parts["half"].isna(), hour % 12 + 12 * (parts["half"] == "p"))
    time_of_day = ((hour + parts["minute"].astype(float) / 60) / 24).to_numpy()
    has_time = np.isfinite(time_of_day)
    return np.where(has_time, np.floor(days) + time_of_day, days), has_time


def place_names(table: Table, default: str) -> Any:
    """Each row's `field_id`, after its site if that name serves in several; or else its position."""
    names = table.text("field_id") if "field_id" in table else pd.Series("", table.cells.index)
    if "site_id" in table:
        sites = site_names(table)
        names = names.mask(
            (sites.groupby(names).transform("nunique") > 1) & (names != ""), sites + "/" + names
        )
        names = names.mask(names == "", sites)
    lat_deg, lon_deg = (pd.Series(table.numbers(name), names.index) for name in ("lat_deg", "lon_deg"))
    positions = (lat_deg.astype(str) + ", " + lon_deg.astype(str)).where((lat_deg + lon_deg).notna(), default)
    return names.mask(names == "", positions)


def _depths_m(table: Table, station: Any) -> Any:
    """0 at a station that gives none; NaN for a reading that lacks one where others have it."""
    depth_m = pd.Series(np.fmax(table.numbers("depth_m"), table.numbers("depth_cm") / 100), station.index)
    if depth_m.isna().all():
        for name in table.cells.columns.difference(["depth_m", "depth_cm"]):
            if name.lower().startswith("depth"):
                raise PolsoilError(
                    f"{table.path} gives depths as '{name}': name that column depth_m or depth_cm."
                )
        inform(
            f"{table.path.name} has no column depth_m or depth_cm, so its probes are taken to lie in the top "
            "soil."
        )
    return depth_m.mask(depth_m.groupby(station).transform("count") == 0, 0).to_numpy()


def _logger_moisture(table: Table, request: Request) -> Any:
    if "mv_m3m3" not in table:
        raise PolsoilError(
            f"{table.path} has no column of moisture among {listed(list(table.as_written.columns))}: name it "
            f"mv_m3m3, or pick it, as in {FLAG} {request.typed}:COLUMN."
        )
    is_percent = request.unit == "percent" or (not request.unit and "%" in table.spelt.get("mv_m3m3", ""))
    moisture = table.numbers("mv_m3m3") / (_PERCENT if is_percent else 1)
    if (moisture > 1).sum() > _MOSTLY * np.isfinite(moisture).sum():
        raise PolsoilError(
            f"{table.path} holds moisture above 1, which looks like percent: give "
            f"{request.with_word('percent')}."
        )
    return moisture


def _logger(path: Path, request: Request) -> Any:
    moisture = replace(_MOISTURE, spellings=(request.layer,)) if request.layer else _MOISTURE
    table = read_table(path, [*_LOGGER_COLUMNS, moisture])
    if "date" not in table and "time_utc" in table:  # one column called time holds both
        table = replace(
            table,
            cells=table.cells.drop(columns="date", errors="ignore").rename(columns={"time_utc": "date"}),
        )
    if "date" not in table:
        raise PolsoilError(f"{path} has no dates: give it a column date, with the time of day in UTC.")
    is_below_the_units = table.cells["date"].str.contains(r"\d").cummax()  # as in Campbell's TOA5 files
    table = replace(table, cells=table.cells[is_below_the_units])
    day, has_time = instants_of(table)
    if has_time.any():
        inform("A logger's times are read as UTC, unless they state an offset such as +02:00.")
    station = place_names(table, request.layer or path.stem)
    return pd.DataFrame(
        {
            "station": station.to_numpy(),
            "short_name": station.to_numpy() if "field_id" in table or "site_id" in table else "",
            **{name: table.numbers(name) for name in ("lat_deg", "lon_deg")},
            **dict.fromkeys(("top_m", "bottom_m"), _depths_m(table, station)),
            "day": day,
            "has_time": has_time,
            "mv_m3m3": _logger_moisture(table, request),
            "is_good": table.text("flag").str.lower().isin(_GOOD_FLAGS).to_numpy()
            if "flag" in table
            else True,
        }
    )


def _files_under(path: Path) -> Iterator[Path]:
    for child in visible(path):
        if child.is_dir() or child.name.lower().endswith(ARCHIVE_SUFFIXES):
            yield from _files_under(child if child.is_dir() else unpacked(child))
        else:
            yield child


def _is_of_moisture(path: Path) -> bool:
    """ISMN's downloads also hold temperature and rain, which only their names tell apart."""
    variable = _ISMN_VARIABLE.search(path.name)
    return not variable or variable[1] == "sm"


def _probe_files(path: Path) -> list[Path]:
    is_one = path.suffix.lower() in (".stm", *_LOGGER_SUFFIXES)
    if not (is_one or path.is_dir() or is_archive(path)):
        raise PolsoilError(
            f"{path} is no file of probes: give .stm, .csv, .dat or .xlsx files, or a folder or zip of them."
        )
    files = [path] if is_one else list(_files_under(path if path.is_dir() else unpacked(path)))
    if ismn := [file for file in files if file.suffix.lower() == ".stm"]:
        files = [file for file in ismn if _is_of_moisture(file)]
    else:
        files = [file for file in files if file.suffix.lower() in _LOGGER_SUFFIXES]
    if not files:
        raise PolsoilError(
            f"{path} holds no soil moisture: give ISMN's files with _sm_ in their names, or a CSV."
        )
    return files


def read_probes(sources: list[PathLike]) -> Any:
    """A DataFrame of readings.

    Its columns are `station`, `short_name` (without the network), `lat_deg`, `lon_deg`, `top_m`, `bottom_m`,
    `day`, `has_time`, `mv_m3m3` and `is_good`.
    """
    requests = [required_request(source, FLAG) for source in sources]
    files = [(file, request) for request in requests for file in _probe_files(request.path)]
    parts = []
    with progress("Reading probes", len(files)) as advance:
        for file, request in files:
            parts.append(_stm(file) if file.suffix.lower() == ".stm" else _logger(file, request))
            advance()
    readings = pd.concat(parts, ignore_index=True).dropna(subset=["day", "mv_m3m3", "top_m"])
    if readings.empty:
        raise PolsoilError(
            f"{listed([file.name for file, _ in files])} holds no reading with a date and a value: check it."
        )
    return readings.assign(is_good=readings["is_good"] & readings["mv_m3m3"].between(0, 1))
