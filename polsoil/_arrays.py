"""Array types and the unit conversions that every layer needs."""

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from polsoil._errors import PolsoilError

Array: TypeAlias = npt.NDArray[Any]
Values: TypeAlias = Array | float | complex

SPEED_OF_LIGHT_M_S = 299_792_458.0
KM_PER_DEGREE = 111.195  # on a sphere of the Earth's mean radius


def to_db(power: Values) -> Array:
    """Return decibels, or NaN with no warning where the power is not positive."""
    power = np.asarray(power)
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def from_db(decibels: Values) -> Array:
    return np.asarray(10 ** (np.asarray(decibels) / 10))


def wavenumber_per_m(frequency_ghz: Values) -> Array:
    return np.asarray(np.multiply(frequency_ghz, 2e9 * np.pi / SPEED_OF_LIGHT_M_S))


def divide(numerator: Values, denominator: Values, fill: float = np.nan) -> Array:
    """Return a quotient that is `fill`, without a warning, where the denominator is zero."""
    zero = np.asarray(denominator) == 0
    with np.errstate(invalid="ignore"):  # complex NaN operands raise this flag
        return np.where(zero, fill, numerator / np.where(zero, 1, denominator))


def flatten_together(*values: Values) -> tuple[tuple[int, ...], list[Array]]:
    """Return the common shape of the values, and each as a flat, writable array of that size."""
    shape = np.broadcast_shapes(*(np.shape(value) for value in values))
    return shape, [
        np.require(np.broadcast_to(value, shape).ravel(), requirements=["C", "W"]) for value in values
    ]


def as_matrices(covariance: Array) -> Array:
    """Check the shape, and give a complex array without copying one that is already so."""
    covariance = np.asarray(covariance)
    if covariance.shape[-2:] != (3, 3):
        raise PolsoilError(f"Expected matrices of shape (..., 3, 3), not {covariance.shape}.")
    return covariance.astype(np.result_type(covariance, np.complex64), copy=False)
