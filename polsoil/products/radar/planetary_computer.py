"""The Planetary Computer's Sentinel-1 RTC, which has no angle and no mask."""

from polsoil.formats.radiometry import Convention
from polsoil.products.radar.sentinel_1 import FREQUENCY_GHZ
from polsoil.products.radar_product import RadarProduct

PRODUCT = RadarProduct(
    "Sentinel-1 RTC",
    signature=r"(iw|ew)-[hv]{2}\.rtc",
    convention=Convention("power", "gamma0"),
    frequency_ghz=FREQUENCY_GHZ,
)
