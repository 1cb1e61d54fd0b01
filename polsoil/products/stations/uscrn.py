"""NOAA's US Climate Reference Network: its daily, hourly and five-minute files, with or without a header."""

from polsoil.products.station_product import Column, Rows, StationProduct
from polsoil.products.units import AS_DECLARED

_DEPTHS_CM = (5, 10, 20, 50, 100)
_START = {0: "WBANNO", 1: "UTC_DATE", 2: "UTC_TIME", 6: "LONGITUDE", 7: "LATITUDE"}
# The columns that are used, by their positions from 0, for each number of columns (NOAA's readme files).
_LAYOUTS = {
    28: {0: "WBANNO", 1: "LST_DATE", 3: "LONGITUDE", 4: "LATITUDE", 8: "T_DAILY_AVG", 9: "P_DAILY_CALC"}
    | {18 + n: f"SOIL_MOISTURE_{depth}_DAILY" for n, depth in enumerate(_DEPTHS_CM)},
    38: _START
    | {9: "T_HR_AVG", 12: "P_CALC"}
    | {28 + n: f"SOIL_MOISTURE_{d}" for n, d in enumerate(_DEPTHS_CM)},
    23: _START | {8: "AIR_TEMPERATURE", 9: "PRECIPITATION", 17: "SOIL_MOISTURE_5"},
}


def _tidy(rows: Rows) -> Rows:
    rows = [row[0].split() if len(row) == 1 else row for row in rows if row]
    if rows[0][0].isdigit():
        layout = _LAYOUTS.get(len(rows[0]), {})
        rows = [[layout.get(position, f"column {position + 1}") for position in range(len(rows[0]))], *rows]
    header, *data = rows
    return [["station" if name.upper() == "WBANNO" else name for name in header], *data]


PRODUCT = StationProduct(
    "USCRN",
    signature=r"^WBANNO[ ,]|^\d{5}[ ,]+\d{8}([ ,]+\d{4}[ ,]+\d{8}[ ,]+\d{4})?[ ,]+\S+[ ,]+-?\d+\.\d\d[ ,]",
    columns=(
        Column("mv_m3m3", r"SOIL_MOISTURE_(?P<cm>\d+)(_DAILY)?", AS_DECLARED),
        Column("precipitation_mm", "P_DAILY_CALC|P_CALC|PRECIPITATION", AS_DECLARED),
        Column("air_temperature_c", "T_DAILY_AVG|T_HR_AVG|AIR_TEMPERATURE", AS_DECLARED),
        Column("air_temperature_c", "T_DAILY_MEAN", AS_DECLARED),
    ),
    tidy=_tidy,
    clock="local",
)
