"""Google's Dynamic World, whose band `label` is the likeliest class."""

from polsoil.products.ancillary_product import AncillaryProduct, Variable
from polsoil.products.legends import Legend

_IN_ORDER = ("water", "tree", "grass", "wetland", "crop", "shrub", "built", "bare", "snow")

PRODUCT = AncillaryProduct(
    "Dynamic World",
    word="dynamicworld",
    signature=r"dynamic[-_ ]?world",
    variables=(Variable("land_cover", r"label(_mode)?"), Variable("land_cover")),
    legend=Legend({name: (code,) for code, name in enumerate(_IN_ORDER)}, pixel_m=10),
)
