"""The soil moisture of ESA's Climate Change Initiative, and its continuation in the Climate Data Store."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.planes import Plane
from polsoil.geo.times import Period
from polsoil.products.ancillary_product import MOISTURE, AncillaryProduct, Quality, Variable

_FAULTS = 0b111111  # frost, dense vegetation, no convergence and the like; the next bit is only advice
_DEKAD_DAYS = 10


def _is_good(flags: Array) -> Array:
    return np.asarray(flags & _FAULTS == 0)


def _period(plane: Plane) -> Period | None:
    words = f"{plane.path.name} {plane.tags.get('id', '')}"
    if not plane.when or not ("MONTHLY" in words or "DEKADAL" in words):
        return None
    month, day = Period.of_month(plane.when.day), plane.when.day
    is_to_the_end = "MONTHLY" in words or day - month.start >= 2 * _DEKAD_DAYS
    return Period(day, month.end if is_to_the_end else day + _DEKAD_DAYS)


def _timed(planes: Sequence[Plane]) -> list[Plane]:
    return [replace(plane, period=_period(plane)) for plane in planes]


ACTIVE = AncillaryProduct(
    "ESA CCI's active product",
    signature=r"SOILMOISTURE-L3S-SSMS",
    marks=r"^id=.*SOILMOISTURE-L3S-SSMS",
    variables=(Variable(MOISTURE, "sm", refusal="is in percent of saturation"), Variable()),
    timed=_timed,
)
VOLUMETRIC = AncillaryProduct(
    "ESA CCI soil moisture",
    signature=r"(ESACCI|C3S)-SOILMOISTURE",
    marks=r"^id=(ESACCI|C3S)-SOILMOISTURE|^layer=sm_uncertainty$",
    variables=(Variable("prior_mv_std_m3m3", "sm_uncertainty"), Variable(MOISTURE, "sm"), Variable()),
    quality=(Quality(MOISTURE, "^flag", _is_good),),
    timed=_timed,
)
