"""The land cover of ESA's Climate Change Initiative, and its continuation in the Climate Data Store."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

PRODUCT = AncillaryProduct(
    "ESA CCI land cover",
    word="cci",
    signature=r"(ESACCI|C3S)-LC|cci[-_ ]?l(and_?)?c",
    marks=r"^layer=lccs_class$",
    variables=(Variable((), "processed_flag|pixel_state|count|qualityflag.*"), Variable("land_cover")),
    legend=Legend(
        {
            "crop": (10, 11, 20, 30),  # with mosaics that are mostly cropland
            "tree": (12, 50, 60, 61, 62, 70, 71, 72, 80, 81, 82, 90, 160, 170),
            "shrub": (40, 100, 120, 121, 122),  # with mosaics of woody and herbaceous cover
            "grass": (110, 130, 140),
            "bare": (150, 151, 152, 153, 200, 201, 202),  # with sparse vegetation
            "wetland": (180,),
            "built": (190,),
            "water": (210,),
            "snow": (220,),
        },
        pixel_m=300,
    ),
)
