"""Users' names for crops and for classes of land cover."""

from collections.abc import Mapping, Sequence

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import warn

_SAME_CROP = {
    "bare": ("bare soil", "fallow", "stubble"),
    "grass": ("pasture", "grassland", "hay", "forage", "meadow", "rangeland"),
    "wheat": (
        "winter wheat",
        "spring wheat",
        "barley",
        "oats",
        "oat",
        "rye",
        "triticale",
        "cereal",
        "cereals",
    ),
    "soybean": ("soybeans", "soy", "soya", "beans", "bean"),
    "canola": ("rape", "rapeseed", "oilseed rape"),
    "corn": ("maize",),
    "forest": ("woodland", "trees"),
}
# With the names of ESA WorldCover's classes.
_SAME_COVER = {
    "tree": ("trees", "tree cover", "forest", "woodland", "orchard", "mangrove", "mangroves"),
    "shrub": ("shrubs", "shrubland", "scrub"),
    "grass": ("grassland", "pasture", "meadow", "rangeland", "hay", "moss", "moss and lichen"),
    "crop": ("crops", "cropland", "arable", "agriculture", "farmland"),
    "bare": ("barren", "bare soil", "desert", "bare / sparse vegetation", "sparse vegetation"),
    "wetland": ("wetlands", "herbaceous wetland", "marsh", "bog"),
    "built": ("built up", "urban", "developed", "town"),
    "water": ("open water", "permanent water bodies", "lake", "sea"),
    "snow": ("ice", "snow and ice", "glacier"),
}
COVER_CLASSES = tuple(_SAME_COVER)
_MOST_NAMED = 8


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", " ").replace("-", " ")


def _indices(names: Array, known: Sequence[str], synonyms: Mapping[str, Sequence[str]], kind: str) -> Array:
    positions = {synonym: index for index, name in enumerate(known) for synonym in synonyms.get(name, ())}
    positions |= {_plain(name): index for index, name in enumerate(known)}
    distinct, inverse = np.unique(names.astype(str), return_inverse=True)
    found = np.array([positions.get(_plain(name), -1) for name in distinct])
    if unknown := [str(name) for name in distinct[found < 0] if name.strip()]:
        listed = ", ".join(unknown[:_MOST_NAMED])
        warn(f"The method knows {', '.join(known)}. These {kind} count as unknown: {listed}.")
    return np.asarray(found[inverse].reshape(names.shape))


def crop_indices(names: Array, crops: Sequence[str]) -> Array:
    """Return each name's position in `crops`, or -1."""
    return _indices(names, crops, _SAME_CROP, "crops")


def cover_indices(names: Array) -> Array:
    """Return each name's position in `COVER_CLASSES`, or -1."""
    return _indices(names, COVER_CLASSES, _SAME_COVER, "land covers")


def is_cover_name(name: str) -> bool:
    return any(_plain(name) in (cover, *synonyms) for cover, synonyms in _SAME_COVER.items())
