"""The International Soil Moisture Network's .stm files, in both layouts. Their times are in UTC."""

import io
import re
from pathlib import Path

import pandas as pd

from polsoil._errors import PolsoilError, inform
from polsoil.products.station_product import StationProduct
from polsoil.tables.reading import MAX_TABLE_MB
from polsoil.tables.text import read_text

_GOOD, _UNCHECKED = "G", "U"
_STAMP = r"\d{4}/\d\d/\d\d\s+\d\d:\d\d"
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_DEGREES = r"[-+]?\d+\.\d{3,}"  # unlike a number that ends a station's name
# Both layouts describe the station so: on the first line, or on every line after two times.
_STATION = re.compile(
    rf"(?:{_STAMP}\s+{_STAMP}\s+)?\S+\s+(?P<network>\S+)\s+(?P<station>\S.*?)\s+(?P<lat_deg>{_DEGREES})\s+"
    rf"(?P<lon_deg>{_DEGREES})\s+{_NUMBER}\s+(?P<top_m>{_NUMBER})\s+(?P<bottom_m>{_NUMBER})(?=\s|$)"
)
_ISMN_VARIABLE = re.compile(r"_([a-z]+)_-?\d+\.\d+_-?\d+\.\d+_")


def _stm(path: Path) -> pd.DataFrame:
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
    if (lines["flag"] == _UNCHECKED).any():
        inform("Readings that ISMN flags U have not been checked, and are used as they are.")
    return pd.DataFrame(
        {
            "station": f"{station['network']}_{station['station']}",
            "short_name": station["station"],
            **{name: float(station[name]) for name in ("lat_deg", "lon_deg", "top_m", "bottom_m")},
            "day": (stamps - pd.Timestamp(0)) / pd.Timedelta(days=1),
            "has_time": True,
            "mv_m3m3": moisture,
            "is_good": lines["flag"].isin([_GOOD, _UNCHECKED]),
        }
    )


def _read(path: Path) -> pd.DataFrame | None:
    """Its downloads also hold temperature and rain, which only their names tell apart."""
    variable = _ISMN_VARIABLE.search(path.name)
    return _stm(path) if not variable or variable[1] == "sm" else None


PRODUCT = StationProduct("ISMN", suffix=".stm", read=_read, side_files=r"_static_variables\.csv$")
