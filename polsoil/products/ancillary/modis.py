"""The vegetation indices of MODIS and VIIRS."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.planes import Plane
from polsoil.geo.times import Period
from polsoil.products.ancillary_product import AncillaryProduct, Quality, Variable

_COMPOSITE_DAYS = 16
_MONTHLY = re.compile(r"(M[OY]D|VNP|VJ1)13(A3|C2)|monthly")
_MARGINAL = 1  # the next ranks are snow and cloud
_RANK_BITS = 0b11  # of VI_Quality: good, to be checked, probably cloudy, not produced
_MIXED_CLOUDS, _SNOW = 1 << 10, 1 << 14


def _is_reliable(rank: Array) -> Array:
    return (rank >= 0) & (rank <= _MARGINAL)


def _is_clear(flags: Array) -> Array:
    return np.asarray((flags & _RANK_BITS <= _MARGINAL) & (flags & (_MIXED_CLOUDS | _SNOW) == 0))


def _timed(planes: Sequence[Plane]) -> list[Plane]:
    """A composite is named for its first day."""

    def period(plane: Plane) -> Period | None:
        if not plane.when:
            return None
        is_monthly = _MONTHLY.search(f"{plane.path.name} {plane.name}")
        return (
            Period.of_month(plane.when.day) if is_monthly else Period.of_days(plane.when.day, _COMPOSITE_DAYS)
        )

    return [replace(plane, period=period(plane)) for plane in planes]


PRODUCT = AncillaryProduct(
    "MODIS or VIIRS vegetation indices",
    word="modis",
    signature=r"(M[OY]D|VNP|VJ1)13[QAC][123]|16_days",
    marks=r"^layer=.*16[_ ]days",
    variables=(Variable("ndvi", "ndvi"), Variable((), r"evi2?|reflectance|quality|reliability|angle|year")),
    quality=(
        Quality(("ndvi",), "pixel[_ ]reliability|summaryqa|rely", _is_reliable, is_distinctive=True),
        Quality(("ndvi",), "vi[_ ]quality|detailedqa|vi_qa", _is_clear, is_distinctive=True),
    ),
    timed=_timed,
)
