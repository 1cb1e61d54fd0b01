"""The flags and the times of passes that products keep beside their values."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.planes import Plane
from polsoil.products.ancillary_product import AncillaryProduct
from polsoil.products.registry import products


def partners(chosen: Sequence[Plane], planes: Iterable[Plane], pattern: str | None) -> list[Plane | None]:
    """Find each chosen plane's partner of this name for the same pixels and pass, in its own file if it can
    be.
    """
    by_slot = defaultdict(list)
    for plane in planes:
        if pattern and plane.is_named(pattern):
            by_slot[plane.grid, plane.when, plane.overpass].append(plane)
    return [
        min(by_slot[plane.grid, plane.when, plane.overpass], key=lambda o: o.path != plane.path, default=None)
        for plane in chosen
    ]


def _where_good(values: Array, flags: Array, is_good: Callable[[Array], Array]) -> Array:
    return np.where(is_good(np.nan_to_num(flags, nan=-1).astype(np.int64)), values, np.nan)


def screened(
    name: str, chosen: Sequence[Plane], planes: Sequence[Plane], product: AncillaryProduct
) -> list[Plane]:
    """Return the planes without the values that their own product rejects."""
    distinctive = (
        rule for each in products(AncillaryProduct) for rule in each.quality if rule.is_distinctive
    )
    for rule in dict.fromkeys((*product.quality, *distinctive)):
        if name in rule.screens:
            screen = partial(_where_good, is_good=rule.is_good)
            pairs = zip(chosen, partners(chosen, planes, rule.names), strict=True)
            chosen = [plane.mapped(screen, flags) if flags else plane for plane, flags in pairs]
    return list(chosen)
