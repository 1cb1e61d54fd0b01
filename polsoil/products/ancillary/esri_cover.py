"""The yearly cover at 10 m of Esri and Impact Observatory."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

PRODUCT = AncillaryProduct(
    "Esri's land cover",
    word="esri",
    signature=r"^\d\d[C-X]_\d{4}0101-\d{8}|esri|io[-_]lulc",
    variables=(Variable("land_cover"),),
    legend=Legend(
        {
            "water": (1,),
            "tree": (2,),
            "grass": (3, 11),  # rangeland, which later editions have for grass and shrubs alike
            "wetland": (4,),
            "crop": (5,),
            "shrub": (6,),
            "built": (7,),
            "bare": (8,),
            "snow": (9,),
        },
        others=(10,),  # clouds
        pixel_m=10,
    ),
)
