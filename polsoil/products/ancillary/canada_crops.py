"""Agriculture and Agri-Food Canada's Annual Crop Inventory."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

_GRASS, _FOREST = (110, 122, 141, 192), (200, 210, 220, 230)

PRODUCT = AncillaryProduct(
    "Canada's crop inventory",
    word="aafc",
    signature=r"(?<![a-z])(aci_\d{4}|aafc)",
    variables=(Variable("land_cover"),),
    legend=Legend(
        {
            "crop": (120, 121, *range(130, 200)),
            "water": (20,),
            "bare": (30,),
            "built": (34, 35),
            "shrub": (50, 60, *range(180, 184), 190),  # with burnt forest, berries and vines
            "wetland": (80, 85),
            "grass": _GRASS,
            "tree": (*_FOREST, 188),
        },
        crop={
            "wheat": (*range(132, 134), 136, 137, 139, 140, 145, 146),
            "corn": (147,),
            "canola": (153,),
            "soybean": (158,),
            "bare": (131,),
            "grass": _GRASS,
            "forest": _FOREST,
        },
        others=(10,),  # clouds
        rare=(10, 20, 30, 50, 60, 80),
        pixel_m=30,
        bounds_deg=(-141, 41.5, -52, 70),
    ),
)
