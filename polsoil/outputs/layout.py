"""What every format of map is told."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import xarray as xr

from polsoil._arrays import Array
from polsoil.geo.grid import Grid, Window

Write: TypeAlias = Callable[[Window, xr.Dataset], None]

_SMALLEST_TILE, _LARGEST_TILE_OF_A_STACK, _LARGEST_TILE = 16, 128, 512  # pixels on a side


class Layout(NamedTuple):
    grid: Grid
    example: xr.Dataset
    """Any block of the map: it gives the variables, their attributes, and the dates."""
    attributes: Mapping[str, Any]
    block_side: int = _LARGEST_TILE
    """Of the blocks in which it usually comes."""

    @property
    def tile_pixels(self) -> int:
        """A tile that several blocks share is written again for each."""
        largest = _LARGEST_TILE_OF_A_STACK if "time" in self.example.dims else _LARGEST_TILE
        return min(max(self.block_side, _SMALLEST_TILE), largest)

    @property
    def dates_in_a_chunk(self) -> int:
        """Where a format allows it, small tiles are stored several dates deep."""
        return min(
            max(_LARGEST_TILE_OF_A_STACK // self.tile_pixels, 1) ** 2, self.example.sizes.get("time", 1)
        )


def as_map(variables: Mapping[str, Array], attributes: Mapping[str, Mapping[str, Any]]) -> xr.Dataset:
    return xr.Dataset(
        {name: (("y", "x"), values, attributes.get(name)) for name, values in variables.items()}
    )
