"""The Copernicus Land Service's surface moisture and water index, whose unit says only `%`."""

from polsoil.products.ancillary_product import MOISTURE, AncillaryProduct, Variable

PRODUCT = AncillaryProduct(
    "Copernicus SSM or SWI",
    signature=r"c_gls_(SSM|SWI)",
    marks=r"^(identifier|parent_identifier)=.*(SSM|SWI)1km",
    variables=(Variable((), "noise|q?flag.*"), Variable(MOISTURE, refusal="is in percent of saturation")),
)
