"""What a network retrieves beside moisture."""

from typing import Any, NamedTuple, TypeAlias

Posterior: TypeAlias = dict[str, Any]
"""A network's outputs by name, as arrays of NumPy or of PyTorch."""


class Quantity(NamedTuple):
    """Something beside moisture. It is answered as log(value + offset), and held to its limits."""

    offset: float
    usual: float
    limits: tuple[float, float]


QUANTITIES = {
    "permittivity": Quantity(offset=0.0, usual=10.0, limits=(1.0, 90.0)),
    "rms_height": Quantity(offset=0.2, usual=1.0, limits=(0.02, 20.0)),
    "vegetation_water": Quantity(offset=0.5, usual=1.0, limits=(0.0, 100.0)),
}
