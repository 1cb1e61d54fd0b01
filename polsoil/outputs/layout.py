"""What every format of map is told."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import xarray as xr

from polsoil._arrays import Array
from polsoil.geo.grid import Grid, Window

Write: TypeAlias = Callable[[Window, xr.Dataset], None]


class Layout(NamedTuple):
    grid: Grid
    example: xr.Dataset
    """Any block of the map: it gives the variables, their attributes, and the dates."""
    attributes: Mapping[str, Any]

    @property
    def tile_pixels(self) -> int:
        """A stack comes in smaller blocks, and a tile that several share is written again for each."""
        return 128 if "time" in self.example.dims else 512


def as_map(variables: Mapping[str, Array], attributes: Mapping[str, Mapping[str, Any]]) -> xr.Dataset:
    return xr.Dataset(
        {name: (("y", "x"), values, attributes.get(name)) for name, values in variables.items()}
    )
