"""JAXA's yearly mosaics of ALOS-1 and ALOS-2."""

from dataclasses import replace

import numpy as np

from polsoil.formats.bands import Facts
from polsoil.geo.times import When
from polsoil.products.radar.alos_2 import COUNTS
from polsoil.products.radar_product import Found, Partner, RadarProduct, equals
from polsoil.tables.dates import day_of

_ALOS_1_LAUNCH, _ALOS_2_LAUNCH = day_of(2006, 1, 24), day_of(2014, 5, 24)
_FIRST_YEAR_OF_ALOS_2 = 14
_LAND = 255


def _describe(facts: Facts, found: Found) -> Facts:
    """Each pixel has its own date, in days since the launch of the satellite that flew in that year."""
    plane = next((plane for plane in found.planes if plane.name == "date"), None)
    if plane is None:
        return facts
    days = plane.sample(found.hints.area_on(plane.grid))
    if not (days > 1).any():  # a small island, which the sample missed
        days = plane.read(plane.grid.whole)
    days = days[days > 1]
    launch = _ALOS_2_LAUNCH if int(found.caught["year"]) % 100 >= _FIRST_YEAR_OF_ALOS_2 else _ALOS_1_LAUNCH
    return replace(facts, when=When(launch + float(np.median(days) // 1)) if days.size else None)


def _plain_stem(stem: str) -> str:
    return stem.replace("_sl_", "_")


PRODUCT = RadarProduct(
    "JAXA mosaic",
    signature=r"[NS]\d\d[EW]\d{3}_(?P<year>\d{2,4})_(sl_|linci|mask|date)",
    convention=COUNTS._replace(radiometry="gamma0"),
    frequency_ghz=1.27,
    partners=(
        Partner("mask", "mask", equals(_LAND)),
        Partner("linci", "local_incidence", is_distinctive=True),
        Partner("date", "other"),
    ),
    warning="JAXA's mosaics are unfit for soil moisture: they favour dry scenes and level out the "
    "differences between passes. Fetch the L2.1 or L2.2 scenes.",
    describe=_describe,
    plain_stem=_plain_stem,
)
