"""Sentinel-1 as the Copernicus Browser exports it, with the mode's two polarisations in every file's name."""

import re

from polsoil.products.radar.sentinel_1 import FREQUENCY_GHZ
from polsoil.products.radar_product import RadarProduct

_MODE = r"[-_]?(VV\+?VH|HH\+?HV)(?=_[HV]{2})"


def _plain_stem(stem: str) -> str:
    return re.sub(_MODE, "", stem)


PRODUCT = RadarProduct(
    "Sentinel Hub export",
    signature=rf"Sentinel-1.*{_MODE}",
    frequency_ghz=FREQUENCY_GHZ,
    plain_stem=_plain_stem,
)
