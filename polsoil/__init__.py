"""Soil moisture under vegetation from polarimetric radar.

The public names are those in the `__all__` of this package, of its direct subpackages, and of `models.zoo`.
"""

from polsoil._errors import PolsoilError, PolsoilWarning
from polsoil._version import __version__

__all__ = ["PolsoilError", "PolsoilWarning", "__version__"]
