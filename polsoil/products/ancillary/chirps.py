"""CHIRPS, the Climate Hazards Center's rain over land."""

import re
from collections.abc import Sequence

from polsoil._errors import PolsoilError
from polsoil.geo.planes import Plane
from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.units import AS_DECLARED

_LONGER = re.compile(r"pentad|dekad|month|annual|\.\d{4}(\.\d\d(\.\d)?)?\.(tif|cog)", re.IGNORECASE)


def _timed(planes: Sequence[Plane]) -> Sequence[Plane]:
    if longer := next((plane for plane in planes if _LONGER.search(plane.path.name)), None):
        raise PolsoilError(f"{longer.path.name} holds totals over several days: fetch CHIRPS's daily files.")
    return planes


PRODUCT = AncillaryProduct(
    "CHIRPS",
    word="chirps",
    signature=r"chirps",
    marks=r"^title=CHIRPS",
    variables=(Variable("precipitation_mm", unit=AS_DECLARED),),
    timed=_timed,
)
