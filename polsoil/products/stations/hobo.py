"""Onset's HOBO loggers, as HOBOware exports them. The header of the times states their zone."""

import re

from polsoil.products.station_product import Column, Rows, StationProduct


def _tidy(rows: Rows) -> Rows:
    """A header is the quantity, a comma and the unit, and then the serial numbers in brackets."""
    start = next((number for number, row in enumerate(rows) if any("S/N" in cell for cell in row)), 0)
    header = [re.sub(r"^([^,(]+), ([^(]+?) \(.*?(\w+)\)$", r"\1 \3 (\2)", name) for name in rows[start]]
    return [header, *rows[start + 1 :]]


PRODUCT = StationProduct(
    "HOBO",
    signature=r"LGR S/N",
    columns=(
        Column("mv_m3m3", "Water Content.*"),
        Column("precipitation_mm", "Rain.*"),
        Column("air_temperature_c", "Temp.*"),
    ),
    tidy=_tidy,
    clock="local",
)
