"""Which legend a map of land cover has. Many share their codes, so those alone seldom tell."""

from collections.abc import Sequence

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, listed
from polsoil.files.ancillary.contents import Contents
from polsoil.files.request import Request
from polsoil.geo.areas import Area, footprint
from polsoil.geo.grid import Grid
from polsoil.geo.planes import Plane
from polsoil.products.ancillary_product import AncillaryProduct
from polsoil.products.legends import Legend
from polsoil.products.registry import products

_BYTE_FILL = 255
_COMMON_CODES = 20  # any number of legends count their classes from 1
_METRES_PER_DEGREE = 111_000
_FINEST_SHARE = 0.5  # of a product's own pixels; reprojecting makes them no smaller than this


def _could_be(legend: Legend, codes: Array, grid: Grid) -> bool:
    if not np.isin(codes, legend.codes).all() or np.isin(codes, legend.rare).all():
        return False
    if not grid.is_placed:
        return True
    west, south, east, north = footprint(grid)
    pixel_m = _METRES_PER_DEGREE * (north - south) / grid.shape[0]
    return pixel_m > _FINEST_SHARE * legend.pixel_m and legend.reaches(west, south, east, north)


def _by_its_codes(request: Request, codes: Array, grid: Grid) -> AncillaryProduct:
    """Tell a legend by its codes, if every legend that could be the map's gives them the same classes."""
    legends = {each: each.legend for each in products(AncillaryProduct) if each.legend}
    fitting = [each for each, legend in legends.items() if _could_be(legend, codes, grid)]
    readings = {tuple(legends[each].cover(codes)) for each in fitting}
    if len(readings) == 1 and codes.max(initial=0) >= _COMMON_CODES:
        return min(fitting, key=lambda each: legends[each].pixel_m)
    likely = [each for each, legend in legends.items() if np.isin(codes, legend.codes).all() and each.word]
    cures = "; ".join(f"for {each.name}, {request.with_word(str(each.word))}" for each in likely)
    raise PolsoilError(
        f"{request} does not say which legend its codes ({listed([f'{code:g}' for code in codes])}) are of. "
        + (f"Give, {cures}. Recode any other" if cures else "No known one has them all: recode it")
        + " to WorldCover's, and give :worldcover."
    )


def legend_of(request: Request, planes: Sequence[Plane], contents: Contents, area: Area | None) -> Legend:
    samples = [plane.sample(part) for plane in planes for part in (area, None)]  # here, and all over the file
    codes = np.unique(np.concatenate(samples))
    codes = codes[(codes > 0) & (codes != _BYTE_FILL)]
    recognised = list(dict.fromkeys(contents[plane] for plane in planes if contents[plane].legend))
    if len(recognised) > 1:
        raise PolsoilError(f"{request} mixes {listed([each.name for each in recognised])}: give one of them.")
    by_folder = [
        each for each in products(AncillaryProduct) if each.legend and each.is_signed(request.path.name)
    ]
    product = next(iter(recognised + by_folder), None) or _by_its_codes(request, codes, planes[0].grid)
    assert product.legend
    foreign = codes[~np.isin(codes, product.legend.codes)]
    if not request.product and len(foreign) > len(codes) / 2:
        raise PolsoilError(
            f"{request} is named as {product.name}, which has no codes "
            f"{listed([f'{c:g}' for c in foreign])}. If it was recoded to another legend, give "
            f"{request.with_word('LEGEND')}, such as :worldcover."
        )
    request.tell_reading(f"{request} is read with the codes of {product.name}.")
    return product.legend
