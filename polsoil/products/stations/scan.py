"""The USDA's SCAN and SNOTEL, from the report generator or as a site's own file. Times are the site's."""

from polsoil.products.station_product import Column, StationProduct
from polsoil.products.units import PERCENT

PRODUCT = StationProduct(
    "SCAN",
    signature=r"SMS\.[IHD]-\d:-\d+ \(pct\)|Soil Moisture Percent -\d+in|Precipitation Increment \(",
    columns=(
        Column("mv_m3m3", r"SMS\.[IHD]-\d:-(?P<inches>\d+) \(pct\).*", PERCENT),
        Column("mv_m3m3", r".*Soil Moisture Percent -(?P<inches>\d+)in \(pct\).*", PERCENT),
        Column("precipitation_mm", r".*Precipitation Increment \(\w+\)"),
        Column("air_temperature_c", r".*Air Temperature Average \(\w+\)"),
    ),
    clock="local",
)
