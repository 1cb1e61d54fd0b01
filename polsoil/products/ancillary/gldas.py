"""NASA's GLDAS with the Noah model, whose soil water is in kg/m² of each layer."""

from polsoil.products.ancillary_product import MOISTURE, AncillaryProduct, Variable
from polsoil.products.units import Unit

PRODUCT = AncillaryProduct(
    "GLDAS",
    word="gldas",
    marks=r"^layer=Soil(Moi|TMP)\d+_\d+cm_inst$",
    variables=(
        Variable(MOISTURE, "soilmoi0_10cm_inst", Unit("kg/m² in the top 10 cm", 1 / 100)),
        Variable("soil_temperature_c", "soiltmp0_10cm_inst"),
        Variable(),
    ),
)
