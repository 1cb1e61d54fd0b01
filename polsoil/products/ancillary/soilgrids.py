"""ISRIC's SoilGrids, in whole g/kg."""

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.planes import Plane
from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.units import PER_MILLE, Unit

_LAYER = (
    r"(sand|clay|silt|bdod|soc|cec|cfvo|nitrogen|phh2o|ocd|wv\d{4})_\d+-\d+cm_(mean|[Qq]0\.\d+|uncertainty)"
)


def _unit(_: Plane, values: Array) -> Unit | None:
    """Fractions show that someone has converted it."""
    return PER_MILLE if (values == np.round(values)).all() else None


PRODUCT = AncillaryProduct(
    "SoilGrids",
    word="soilgrids",
    signature=_LAYER,
    marks=rf"^layer={_LAYER}",
    variables=(
        *(
            Variable(f"{part}_frac", rf"{part}_0-5cm_{statistic}.*", _unit)
            for statistic in ("mean", r"q0\.50?(?!\d)")
            for part in ("sand", "clay")
        ),
        Variable(),
    ),
)
