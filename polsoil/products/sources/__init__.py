"""Where each product is to be had: one module for each, named as its declaration is."""

from polsoil.products.sources import (
    gcov,
    modis,
    nasa_power,
    opera,
    planetary_computer,
    smap,
    sme2,
    soilgrids,
    worldcover,
)

_MODULES = (gcov, sme2, opera, planetary_computer, smap, nasa_power, worldcover, modis, soilgrids)
SOURCES = {module.SOURCE.name: module.SOURCE for module in _MODULES}
