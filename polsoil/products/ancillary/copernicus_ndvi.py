"""The Copernicus Land Service's NDVI, whose GeoTIFFs may not state their scale."""

from polsoil._arrays import Array
from polsoil.geo.planes import Plane
from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.units import Unit

_COUNTS = Unit("counts", 1 / 250, -0.08)
_FLAGS = (251, 252, 253, 254, 255)  # missing, cloud, snow, sea and background


def _unit(plane: Plane, _: Array) -> Unit | None:
    return _COUNTS if plane.kind == "i" else None


PRODUCT = AncillaryProduct(
    "Copernicus NDVI",
    signature=r"c_gls_NDVI",
    variables=(Variable((), r"(unc|nobs|qflag|timegrid).*"), Variable("ndvi", unit=_unit, gaps=_FLAGS)),
)
