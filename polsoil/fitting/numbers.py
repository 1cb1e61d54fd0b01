"""The numbers of a prior that a fit may move."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, suggest
from polsoil._settings import Settings, merged
from polsoil.simulate import Prior


class Freedom(Settings):
    """How a number may move; see `configs/numbers/l-band.yaml`."""

    scale: PositiveFloat | None = None
    shift: PositiveFloat | None = None
    least: float | None = None
    most: float | None = None

    @model_validator(mode="after")
    def _moves_one_way(self) -> Self:
        if (self.scale is None) == (self.shift is None):
            raise ValueError("give either scale or shift")
        return self

    def moved(self, value: Any, step: float) -> Any:
        """Return a number or a list, moved by `step` of its standard deviations."""
        moved = np.multiply(value, np.exp(step * (self.scale or 0))) + step * (self.shift or 0)
        return np.clip(moved, self.least, self.most).tolist()


def _entries(numbers: Mapping[str, Any], values: Any, path: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    for key, entry in numbers.items():
        if entry is None:
            continue
        where = ".".join(("numbers", *path, key))
        if not isinstance(values, Mapping) or values.get(key) is None:
            known = list(values) if isinstance(values, Mapping) else []
            raise PolsoilError(f"Config at {where}: the prior has no such number; {suggest(key, known)}")
        if isinstance(values[key], Mapping) and isinstance(entry, Mapping):
            yield from _entries(entry, values[key], (*path, key))
        else:
            yield (*path, key), Freedom.parse(entry, where), values[key]


class Numbers:
    """Maps steps, in standard deviations from the starting prior, to priors."""

    def __init__(self, prior: Prior, numbers: Mapping[str, Any]) -> None:
        self._start = prior.model_dump(mode="json")
        self._entries = list(_entries(numbers, self._start, ()))
        if not self._entries:
            raise PolsoilError("Config at numbers: name at least one number of the prior.")
        self.names = [".".join(path) for path, _, _ in self._entries]

    def values(self, steps: Array) -> list[Any]:
        return [
            freedom.moved(start, step) for (_, freedom, start), step in zip(self._entries, steps, strict=True)
        ]

    def as_config(self, values: list[Any]) -> dict[str, Any]:
        """Return the values, nested as a prior's config nests them."""
        config: dict[str, Any] = {}
        for (path, _, _), value in zip(self._entries, values, strict=True):
            for key in reversed(path):
                value = {key: value}
            config = merged(config, value)
        return config

    def prior(self, values: list[Any]) -> Prior:
        return Prior.parse(merged(self._start, self.as_config(values)), "prior")
