"""Open-Meteo's CSV. Its first two rows give the place and the zone."""

from polsoil.geo.times import MINUTES_PER_DAY, SECONDS_PER_DAY
from polsoil.products.station_product import Column, Rows, StationProduct

_MINUTES_PER_HOUR = 60


def _tidy(rows: Rows) -> Rows:
    about = dict(zip(rows[0], rows[1], strict=False))
    header, *data = [row for row in rows[2:] if any(row)]
    offset_minutes = round(float(about["utc_offset_seconds"]) / SECONDS_PER_DAY * MINUTES_PER_DAY)
    hours, minutes = divmod(abs(offset_minutes), _MINUTES_PER_HOUR)
    added = [
        about["latitude"],
        about["longitude"],
        f"{'-' if offset_minutes < 0 else '+'}{hours:02}:{minutes:02}",
    ]
    return [[*header, "lat_deg", "lon_deg", "utc_offset"], *([*row, *added] for row in data)]


PRODUCT = StationProduct(
    "Open-Meteo",
    signature=r"\Alatitude,longitude,elevation,utc_offset_seconds.*\n-?[\d.]+,-?[\d.]+,[^,]*,-?\d+",
    columns=(Column("precipitation_mm", r"precipitation(_sum)? \(.*"),),
    tidy=_tidy,
    clock="local",
)
