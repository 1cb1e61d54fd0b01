"""Users' names for crops."""

from collections.abc import Sequence

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import warn

_SAME_CROP = {
    "bare": ("bare soil", "fallow", "stubble"),
    "grass": ("pasture", "grassland", "hay", "forage", "meadow", "rangeland"),
    "wheat": ("winter wheat", "spring wheat", "barley", "oats", "oat", "rye", "cereal", "cereals"),
    "soybean": ("soybeans", "soy", "soya", "beans", "bean"),
    "canola": ("rape", "rapeseed", "oilseed rape"),
    "corn": ("maize",),
    "forest": ("woodland", "trees"),
}


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", " ")


def crop_indices(names: Array, crops: Sequence[str]) -> Array:
    """Each name's position in `crops`, or -1."""
    positions = {name: index for index, crop in enumerate(crops) for name in _SAME_CROP.get(crop, ())}
    positions |= {_plain(crop): index for index, crop in enumerate(crops)}
    distinct, inverse = np.unique(names.astype(str), return_inverse=True)
    found = np.array([positions.get(_plain(name), -1) for name in distinct])
    if unknown := [str(name) for name in distinct[found < 0] if name.strip()]:
        warn(f"The method knows {', '.join(crops)}. These crops count as unknown: {', '.join(unknown[:8])}.")
    return np.asarray(found[inverse].reshape(names.shape))
