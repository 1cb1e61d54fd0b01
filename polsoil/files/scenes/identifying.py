"""Which radar product a file belongs to, and the scenes that its declaration makes of the file's bands."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from polsoil._errors import PolsoilError
from polsoil.formats.bands import from_bands
from polsoil.formats.scene import Hints, Scene
from polsoil.geo.planes import Plane
from polsoil.products.radar_product import RadarProduct
from polsoil.products.registry import products
from polsoil.tables.dates import when_in


def named_product(path: Path) -> RadarProduct | None:
    """Return the product whose signature is in a file's name.

    A match that runs further into it is the closer.
    """
    matches = [
        (match.end(), -position, product)
        for position, product in enumerate(products(RadarProduct))
        if product.signature and (match := re.search(product.signature, path.name))
    ]
    return max(matches)[2] if matches else None


def _unrecognised() -> RadarProduct:
    return RadarProduct("GeoTIFF")


def product_of(path: Path, planes: Sequence[Plane] = ()) -> RadarProduct:
    """Find a file's product by its name, or else by its tags and layers.

    Any product also gets the partners that only one has.
    """
    known = products(RadarProduct)
    lines = [f"{key.lower()}={value}" for plane in planes[:1] for key, value in plane.tags.items()]
    text = "\n".join([*lines, *{f"layer={plane.name}" for plane in planes}])
    marked = (each for each in known if each.marks and re.search(each.marks, text, re.MULTILINE))
    product = named_product(path) or next(marked, None) or _unrecognised()
    if product.refusal:
        raise PolsoilError(f"{path} {product.refusal}.")
    distinctive = (partner for each in known for partner in each.partners if partner.is_distinctive)
    return replace(product, partners=(*product.partners, *distinctive))


def scenes_of_planes(
    path: Path,
    planes: Sequence[Plane],
    hints: Hints,
    container: str | None = None,
    named_as: Path | None = None,
) -> list[Scene]:
    """`container` names the format of a file that is of no known product, and `named_as` is the file whose
    name tells the product, if that is another."""
    product = product_of(named_as or path, planes)
    facts = product.facts_of(named_as or path, planes, hints)
    if container and product.convention == _unrecognised().convention:
        facts = replace(facts, format=container)
    if named_as:
        facts = replace(facts, when=when_in(path.name) or facts.when)
    scenes = from_bands(path, product.with_standard_names(planes), facts, hints)
    files = tuple(dict.fromkeys(plane.path for plane in planes))
    return [replace(scene, files=files) for scene in scenes]
