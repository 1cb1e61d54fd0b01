"""The US National Land Cover Database."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

PRODUCT = AncillaryProduct(
    "NLCD",
    word="nlcd",
    signature=r"nlcd",
    variables=(
        Variable((), r"(impervious|fctimp|impdsc|lndchg|lndcnf|spcchg|tcc|canopy).*"),
        Variable("land_cover"),
    ),
    legend=Legend(
        {
            "water": (11,),
            "snow": (12,),
            "built": (21, 22, 23, 24),
            "bare": (31,),
            "tree": (41, 42, 43),
            "shrub": (51, 52),
            "grass": (71, 72, 73, 74, 81),
            "crop": (82,),
            "wetland": (90, 95),
        },
        others=(250,),
        rare=(90, 95),
        pixel_m=30,
        bounds_deg=(-180, 17, -64, 72),
    ),
)
