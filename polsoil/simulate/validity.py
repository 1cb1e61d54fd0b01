"""The range of inputs for which a published model was made."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from polsoil._arrays import Array, Values

Validity: TypeAlias = Mapping[str, tuple[float, float]]


def outside(validity: Validity, **values: Values) -> Array:
    """Mark where any value lies outside its range.

    A value with no range, or a range with no value, is ignored.
    """
    result = np.zeros(np.broadcast_shapes(*(np.shape(value) for value in values.values())), bool)
    for name, (low, high) in validity.items():
        value = np.asarray(values.get(name, np.nan))
        result |= (value < low) | (value > high)
    return result
