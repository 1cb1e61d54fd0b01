"""OPERA's RTC-S1: Sentinel-1 bursts as γ⁰, with their angles in a static product."""

import re
from dataclasses import replace

from polsoil.formats.bands import Facts
from polsoil.formats.radiometry import Convention
from polsoil.formats.scene import Granule
from polsoil.products.radar.sentinel_1 import FREQUENCY_GHZ
from polsoil.products.radar_product import Found, Partner, RadarProduct, equals

_BURST = r"(?P<key>(?P<track>T\d{3})(-\d{6}-IW\d)?)"
_MADE = re.compile(r"_\d{8}T\d{6}Z_(?P<made>\d{8}T\d{6})Z_")


def _describe(facts: Facts, found: Found) -> Facts:
    burst = found.caught.get("key") or found.tags.get("burst_id", "")
    made = _MADE.search(found.path.name)
    return replace(facts, granule=Granule(burst, (made["made"] if made else "",)))


PRODUCT = RadarProduct(
    "OPERA RTC-S1",
    signature=rf"OPERA_L2_RTC-S1_{_BURST}",
    marks=r"^product_type=RTC-S1$",
    convention=Convention("power", "gamma0"),
    frequency_ghz=FREQUENCY_GHZ,
    partners=(
        Partner("mask", "mask", equals(0)),  # 1 is shadow, 2 layover and 3 both
        Partner("local_incidence_angle", "local_incidence"),
        Partner("incidence_angle", "incidence"),
        Partner("rtc_anf_gamma0_to_sigma0", "to_sigma0", is_distinctive=True),
    ),
    shared_partners=rf"OPERA_L2_RTC-S1-STATIC_{_BURST}.*_v[\d.]+_(?P<layer>(?!mask).+)",
    describe=_describe,
)
