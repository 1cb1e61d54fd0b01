"""MODIS's yearly land cover, MCD12, in the classes of the IGBP."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

PRODUCT = AncillaryProduct(
    "MODIS land cover",
    word="igbp",
    signature=r"MCD12[QC]1",
    marks=r"^layer=LC_Type1$",
    variables=(
        Variable("land_cover", "lc_type1"),
        Variable((), r"lc_(type|prop)\d.*|lw|qc"),
        Variable("land_cover"),
    ),
    legend=Legend(
        {
            "tree": (1, 2, 3, 4, 5, 8),  # with woody savanna
            "shrub": (6, 7),
            "grass": (9, 10),
            "wetland": (11,),
            "crop": (12, 14),
            "built": (13,),
            "snow": (15,),
            "bare": (16,),
            "water": (17,),
        },
        pixel_m=463,
    ),
)
