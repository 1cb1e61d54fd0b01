"""The cloud flags of Landsat and of its harmonised series with Sentinel-2, beside an NDVI made from them."""

import numpy as np

from polsoil._arrays import Array
from polsoil.products.ancillary_product import AncillaryProduct, Quality

_FMASK_FAULTS = 0b11110  # cloud, its surroundings, its shadow, and snow
_QA_PIXEL_FAULTS = 0b111111  # fill, the surroundings of cloud, cirrus, cloud, its shadow, and snow


def _is_clear_by_fmask(flags: Array) -> Array:
    return np.asarray(flags & _FMASK_FAULTS == 0)


def _is_clear_by_qa_pixel(flags: Array) -> Array:
    return np.asarray(flags & _QA_PIXEL_FAULTS == 0)


PRODUCT = AncillaryProduct(
    "Landsat",
    quality=(
        Quality(("ndvi",), "fmask", _is_clear_by_fmask, is_distinctive=True),
        Quality(("ndvi",), "qa_pixel", _is_clear_by_qa_pixel, is_distinctive=True),
    ),
)
