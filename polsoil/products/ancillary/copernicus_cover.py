"""The Copernicus Land Service's global cover at 100 m, LC100."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

PRODUCT = AncillaryProduct(
    "Copernicus LC100",
    word="lc100",
    signature=r"LC100",
    marks=r"^layer=discrete_classification$",
    variables=(
        Variable(
            (), r"(coverfraction|proba(?!v)|forest[-_]type|density|change-confidence|datadensityindicator).*"
        ),
        Variable("land_cover"),
    ),
    legend=Legend(
        {
            "tree": (*range(111, 117), *range(121, 127)),
            "shrub": (20,),
            "grass": (30, 100),
            "crop": (40,),
            "built": (50,),
            "bare": (60,),
            "snow": (70,),
            "water": (80, 200),
            "wetland": (90,),
        },
        pixel_m=100,
    ),
)
