"""The Copernicus Data Space's Sentinel-1 RTC, in tiles of one degree."""

from polsoil.formats.radiometry import Convention
from polsoil.products.radar.sentinel_1 import FREQUENCY_GHZ
from polsoil.products.radar_product import Partner, RadarProduct, equals

PRODUCT = RadarProduct(
    "Copernicus Sentinel-1 RTC",
    signature=r"s1_rtc_[0-9A-F]{6}_[NS]\d\d[EW]\d{3}_",
    convention=Convention("power", "gamma0"),
    frequency_ghz=FREQUENCY_GHZ,
    partners=(
        Partner("mask", "mask", equals(1)),
        Partner("angle", "local_incidence"),
        Partner("area", "other"),
    ),
)
