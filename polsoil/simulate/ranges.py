"""Distributions as configs write them.

One number is a constant. A list gives equally spaced quantiles: two numbers are a uniform range,
three add the median, and five the quartiles.
"""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from polsoil._arrays import Array
from polsoil._errors import suggest

Size: TypeAlias = int | tuple[int, ...]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _ascending(values: tuple[float, ...]) -> tuple[float, ...]:
    if not values or list(values) != sorted(values):
        raise ValueError(f"give one number, or a list in rising order, not {list(values)}")
    return values


Range: TypeAlias = Annotated[tuple[float, ...], BeforeValidator(_listed), AfterValidator(_ascending)]


def within(low: float, high: float) -> AfterValidator:
    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if values[0] < low or values[-1] > high:
            raise ValueError(f"values must lie from {low:g} to {high:g}, not {list(values)}; check the unit")
        return values

    return AfterValidator(check)


Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
Correlation: TypeAlias = Annotated[float, Field(ge=-1, le=1)]
Fraction: TypeAlias = Annotated[Range, within(0, 1)]
Spread: TypeAlias = Annotated[Range, within(0, 180)]


def shares_of(options: Mapping[str, object]) -> Callable[[Any], Any]:
    """Return a validator for a choice among `options`: one name, or names with their relative shares."""

    def check(value: Any) -> Any:
        shares = {value: 1.0} if isinstance(value, str) else value
        if not isinstance(shares, Mapping):
            raise ValueError("give one name, or a mapping of names to shares")
        for name in shares:
            if name not in options:
                raise ValueError(f"'{name}' is unknown; {suggest(str(name), options)}")
        if not all(isinstance(s, int | float) and s >= 0 for s in shares.values()) or not any(
            shares.values()
        ):
            raise ValueError("shares must be numbers, none negative and at least one positive")
        return shares

    return check


def quantile(values: tuple[float, ...], level: Array) -> Array:
    return np.asarray(np.interp(level, np.linspace(0, 1, len(values)), values))


def draw(rng: np.random.Generator, values: tuple[float, ...], size: Size) -> Array:
    return quantile(values, rng.random(size))


def pick(rng: np.random.Generator, shares: Mapping[str, float], size: Size) -> Array:
    """Return positions in `shares`, drawn in proportion to them."""
    weights = np.array(list(shares.values()), float)
    return rng.choice(len(weights), size, p=weights / weights.sum())
