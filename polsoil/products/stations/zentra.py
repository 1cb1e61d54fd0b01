"""METER's ZENTRA loggers. Three rows give each column's port, sensor and quantity."""

from itertools import zip_longest

from polsoil.products.station_product import Column, Rows, StationProduct


def _header(port: str, quantity: str) -> str:
    """The unit comes first, as in `m³/m³ Water Content`."""
    unit, _, name = quantity.strip().partition(" ")
    return f"{port.replace(' ', '')} {name} ({unit})"


def _tidy(rows: Rows) -> Rows:
    ports, _, quantities, *data = rows
    pairs = list(zip_longest(ports, quantities, fillvalue=""))
    return [["timestamp", *(_header(port, quantity) for port, quantity in pairs[1:])], *data]


PRODUCT = StationProduct(
    "ZENTRA",
    signature=r"\A[^\n]*,Port ?\d[^\n]*\n[^\n]*\nTimestamps?,",
    columns=(
        Column("mv_m3m3", r".* Water Content \(.*"),
        Column("precipitation_mm", r"Port ?\d+ Precipitation \(.*"),
        Column("air_temperature_c", r".* Air Temperature \(.*"),
    ),
    tidy=_tidy,
)
