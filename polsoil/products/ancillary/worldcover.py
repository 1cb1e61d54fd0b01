"""ESA WorldCover."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

PRODUCT = AncillaryProduct(
    "ESA WorldCover",
    word="worldcover",
    signature=r"world_?cover",
    marks=r"^title=.*WorldCover",
    variables=(Variable((), "inputquality"), Variable("land_cover")),
    legend=Legend(
        {
            "tree": (10, 95),
            "shrub": (20,),
            "grass": (30, 100),
            "crop": (40,),
            "built": (50,),
            "bare": (60,),
            "snow": (70,),
            "water": (80,),
            "wetland": (90,),
        },
        pixel_m=10,
    ),
)
