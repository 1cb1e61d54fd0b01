"""The products that polsoil recognises, and the declarations by which a plug-in adds one."""

from polsoil.formats.radiometry import Convention
from polsoil.products.ancillary_product import AncillaryProduct, Quality, Variable
from polsoil.products.legends import Legend
from polsoil.products.radar_product import Partner, RadarProduct
from polsoil.products.registry import register
from polsoil.products.station_product import Column, StationProduct
from polsoil.products.units import Unit

__all__ = [
    "AncillaryProduct",
    "Column",
    "Convention",
    "Legend",
    "Partner",
    "Quality",
    "RadarProduct",
    "StationProduct",
    "Unit",
    "Variable",
    "register",
]
