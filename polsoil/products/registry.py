"""Every product that polsoil recognises: its own, and those that plug-ins add."""

import importlib
import pkgutil
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from types import ModuleType
from typing import TypeAlias, TypeVar

from polsoil._errors import PolsoilError, warn
from polsoil.products.ancillary_product import AncillaryProduct
from polsoil.products.radar_product import RadarProduct
from polsoil.products.station_product import StationProduct

Product: TypeAlias = RadarProduct | AncillaryProduct | StationProduct
Kind = TypeVar("Kind", RadarProduct, AncillaryProduct, StationProduct)

_ENTRY_POINTS = "polsoil.products"
_PACKAGES = {
    RadarProduct: ["radar"],
    AncillaryProduct: ["ancillary"],
    StationProduct: ["stations", "ancillary"],
}
_registered: dict[str, Product] = {}


def register(product: Product) -> None:
    """Add a product, for the rest of this process. It is tried before polsoil's own.

    Args:
        product: Its declaration. It replaces an earlier one that was registered under the same name.
    """
    if not isinstance(product, Product):
        raise PolsoilError(f"Register a product's declaration, and not a {type(product).__name__}.")
    _registered[product.name] = product


def _declared_in(module: ModuleType) -> list[Product]:
    return [value for value in vars(module).values() if isinstance(value, Product)]


@cache
def _of_plug_ins() -> list[Product]:
    products: list[Product] = []
    for entry_point in metadata.entry_points(group=_ENTRY_POINTS):
        try:
            found = entry_point.load()
        except Exception as error:  # another package's fault must not stop work that does not need it
            warn(f"The plug-in {entry_point.name} cannot be loaded ({error}), so its products are not known.")
        else:
            products += _declared_in(found) if isinstance(found, ModuleType) else [found]
    return products


@cache
def _packaged(folder: str) -> list[Product]:
    package = importlib.import_module(f"polsoil.products.{folder}")
    names = sorted(module.name for module in pkgutil.iter_modules(package.__path__))
    modules = [importlib.import_module(f"{package.__name__}.{name}") for name in names]
    return [product for module in modules for product in _declared_in(module)]


def products(kind: type[Kind]) -> Sequence[Kind]:
    """Return the products in the order in which they are tried."""
    packaged: list[Product] = [product for folder in _PACKAGES[kind] for product in _packaged(folder)]
    every = (*_registered.values(), *_of_plug_ins(), *packaged)
    return [product for product in every if isinstance(product, kind)]
