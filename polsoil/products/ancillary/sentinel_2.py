"""Sentinel-2's scene classes, beside an NDVI that was made from it."""

import numpy as np

from polsoil._arrays import Array
from polsoil.products.ancillary_product import AncillaryProduct, Quality

_VEGETATION, _BARE = 4, 5


def _is_clear(classes: Array) -> Array:
    return np.isin(classes, (_VEGETATION, _BARE))


PRODUCT = AncillaryProduct("Sentinel-2", quality=(Quality(("ndvi",), "scl", _is_clear, is_distinctive=True),))
