"""The Alaska Satellite Facility's terrain-corrected products: HyP3's Sentinel-1, and ALOS-1's."""

from dataclasses import replace

import numpy as np

from polsoil._arrays import Array
from polsoil.formats.bands import Facts
from polsoil.formats.radiometry import Convention
from polsoil.products.radar.sentinel_1 import FREQUENCY_GHZ
from polsoil.products.radar_product import Found, Partner, RadarProduct

_RADIOMETRIES = {"g": "gamma0", "s": "sigma0"}
_SCALES = {"p": "power", "a": "amplitude", "d": "db"}
_LAYOVER, _SHADOW = 0b00100, 0b10000
_ALOS_1_GHZ = 1.27


def _is_lit(mask: Array) -> Array:
    return np.asarray(np.nan_to_num(mask).astype(int) & (_LAYOVER | _SHADOW) == 0)


def _describe(facts: Facts, found: Found) -> Facts:
    convention = Convention(_SCALES[found.caught["scale"]], _RADIOMETRIES[found.caught["radiometry"]])
    return replace(facts, convention=convention)


_PARTNERS = (
    Partner("ls_map", "mask", _is_lit, is_distinctive=True),
    Partner("inc_map", "local_incidence", np.degrees, is_distinctive=True),
)
SENTINEL_1 = RadarProduct(
    "HyP3 RTC",
    signature=r"S1[A-D]_\w\w_\d{8}T\d{6}_\w{3}_RTC\d+_\w_(?P<radiometry>[gs])(?P<scale>[pad])",
    convention=Convention("power", "gamma0"),
    frequency_ghz=FREQUENCY_GHZ,
    partners=_PARTNERS,
    describe=_describe,
)
ALOS_1 = RadarProduct(
    "ALOS-1 RTC",
    signature=r"AP_\d{5}_\w{3}_F\d{4}_RT[12]",
    convention=Convention("power", "gamma0"),
    frequency_ghz=_ALOS_1_GHZ,
    partners=_PARTNERS,
)
