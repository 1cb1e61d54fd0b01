"""Values held to the limits that their input declares."""

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._errors import PolsoilError
from polsoil.observations.declaration import Input


def possible(declared: Input, values: Array) -> Array:
    """Put NaN in place of impossible values, such as a raster's undeclared no-data."""
    if declared.limits is None:
        return values
    return np.where((values >= declared.limits.low) & (values <= declared.limits.high), values, np.nan)


def checked(declared: Input, values: Values, where: str, lines: Array | None = None) -> Array:
    """Return the values, if they can be right. `where` names their source, and `lines` numbers them."""
    values = np.asarray(values, float)
    if declared.limits is None:
        return values
    low, high, cure, slip = declared.limits
    wrong = np.flatnonzero((values < low) | (values > high))
    if len(wrong):
        place = where if lines is None else f"{where}, line {lines[wrong[0]]},"
        if low == 0 and -1 < values.flat[wrong[0]] < 0:  # no slip of the unit gives this
            cure = "it cannot be negative, so give 0 or leave it out"
        raise PolsoilError(f"{place} is {values.flat[wrong[0]]:g}, outside {low:g} to {high:g}: {cure}.")
    given = values[np.isfinite(values)]
    if not given.size:
        return values
    if slip == "radians" and given.max() <= np.pi / 2:
        raise PolsoilError(f"{where} is at most {given.max():.2f}, which looks like radians: {cure}.")
    if slip == "linear power" and given.min() >= 0:
        raise PolsoilError(
            f"{where} is never negative, which looks like linear power: give 10 log10 of it, or --scale "
            "power."
        )
    if slip == "not a sign" and (abs(given) != 1).any():
        raise PolsoilError(f"{where} must be 1 or -1.")
    return values


def check_texture(sand: Array, clay: Array, where: str, stray_share: float = 0.0) -> None:
    """Rounded or separately mapped fractions may add up to a little over one."""
    if np.mean(sand + clay > 1.05) > stray_share:
        raise PolsoilError(f"{where} add up to more than 1: give each as a fraction of the whole soil.")
