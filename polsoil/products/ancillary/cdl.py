"""The USDA's Cropland Data Layer."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

_CROPS = (*range(1, 7), *range(10, 15), *range(21, 40), *range(41, 62), *range(204, 255))
_ORCHARDS = (*range(66, 69), *range(70, 73), *range(74, 78), 204, 210, 211, 212, 215, 217, 218, 220, 223)
_GRASS = (36, 37, 58, 59, 60, 62, 171, 176, 181)  # with alfalfa, hay and clover
_FOREST = (63, 141, 142, 143)

PRODUCT = AncillaryProduct(
    "the Cropland Data Layer",
    word="cdl",
    signature=r"(?<![a-z])cdl|cropland[_ -]?data|cropscape",
    marks=r"^layer=cropland$|^title=.*Cropland Data",
    variables=(Variable((), "confidence(_layer)?|cultivated(_layer)?"), Variable("land_cover")),
    legend=Legend(
        {
            "crop": _CROPS,
            "tree": (*_FOREST, *_ORCHARDS),
            "shrub": (64, 69, 152, 242),  # with vines and blueberries
            "grass": _GRASS,
            "built": (82, 121, 122, 123, 124),
            "bare": (65, 131),
            "snow": (112,),
            "water": (83, 92, 111),
            "wetland": (87, 190, 195),
        },
        # Only what the simulator grows. Two crops in one year are neither.
        crop={
            "corn": (1, 12, 13),
            "soybean": (5, 42),
            "wheat": (21, 22, 23, 24, 25, 27, 28, 205),
            "canola": (31, 34),
            "grass": _GRASS,
            "bare": (61,),
            "forest": _FOREST,
        },
        others=(81, 88),  # clouds, and undefined
        rare=(10, 30, 50, 60, 70),  # peanuts, speltz, cucumbers, switchgrass and Christmas trees
        pixel_m=10,
        bounds_deg=(-161, 17, -65, 50),
    ),
)
