"""CORINE Land Cover, with its three-digit codes or the numbers 1 to 44 of its rasters."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

_CLASSES = {
    "built": (111, 112, 121, 122, 123, 124, 131, 132, 133),
    "grass": (141, 142, 231, 321),
    "crop": (211, 212, 213, 241, 242, 243),
    "shrub": (221, 322, 323, 324),  # with vines
    "tree": (222, 223, 244, 311, 312, 313),  # with orchards and olives
    "bare": (331, 332, 333, 334),
    "snow": (335,),
    "wetland": (411, 412, 421, 422, 423),
    "water": (511, 512, 521, 522, 523),
}
_IN_ORDER = sorted(code for codes in _CLASSES.values() for code in codes)

PRODUCT = AncillaryProduct(
    "CORINE Land Cover",
    word="corine",
    signature=r"corine|(?<![a-z])clc_?\d\d|g(100|250)_(clc)?\d\d",
    variables=(Variable("land_cover"),),
    legend=Legend(
        {name: (*codes, *(_IN_ORDER.index(code) + 1 for code in codes)) for name, codes in _CLASSES.items()},
        others=(48, 128, 999),  # no data
        pixel_m=100,
        bounds_deg=(-32, 27, 45, 72),
    ),
)
