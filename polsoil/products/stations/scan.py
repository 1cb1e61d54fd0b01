"""The USDA's SCAN and SNOTEL, from the report generator or as a site's own file. Times are the site's."""

import numpy as np

from polsoil.geo.times import Steps
from polsoil.products.station_product import Column, StationProduct
from polsoil.products.units import PERCENT


def _increments(steps: Steps) -> Steps:
    """A day's rain is the rise to the next morning's total, which starts again each October."""
    rise = np.diff(steps.values, axis=0)
    return Steps(steps.start[:-1], steps.start[1:], np.where(rise < 0, np.nan, rise))


PRODUCT = StationProduct(
    "SCAN",
    signature=r"SMS\.[IHD]-\d:-\d+ \(pct\)|Soil Moisture Percent -\d+in"
    r"|Precipitation (Increment|Accumulation) \(",
    columns=(
        Column("mv_m3m3", r"SMS\.[IHD]-\d:-(?P<inches>\d+) \(pct\).*", PERCENT),
        Column("mv_m3m3", r".*Soil Moisture Percent -(?P<inches>\d+)in \(pct\).*", PERCENT),
        Column("precipitation_mm", r".*Precipitation Increment \(\w+\)"),
        Column(
            "precipitation_mm",
            r".*Precipitation Accumulation \(\w+\) Start of Day Values",
            amounts=_increments,
        ),
        Column("air_temperature_c", r".*Air Temperature Average \(\w+\)"),
    ),
    clock="local",
)
