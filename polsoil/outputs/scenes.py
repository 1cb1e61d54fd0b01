"""The project's own scenes: C3's elements and what is known of them, in any map format."""

from typing import Any

import numpy as np
import xarray as xr

from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil.formats.elements import element_name, places_of
from polsoil.geo.grid import Grid
from polsoil.observations.bundle import channel_mask, matrices_of, richest_mode
from polsoil.observations.inputs import VARIABLES
from polsoil.outputs.layout import Layout, as_map
from polsoil.outputs.maps import writing_map


def as_bands(observations: xr.Dataset, channels: str) -> xr.Dataset:
    """What varies by pixel becomes a band, and what does not an attribute."""
    matrices, measured = matrices_of(observations), channel_mask(channels)
    bands = {
        element_name(row, col, part): getattr(matrices[..., row, col], part).astype(np.float32)
        for row, col, part in places_of(3)
        if measured[row, col]
    }
    units = {name: {"units": "m2 m-2"} for name in bands}
    units |= {name: {"units": declared.unit} for name, declared in VARIABLES.items()}
    known = {str(n): v.values for n, v in observations.items() if n in VARIABLES and v.dtype.kind in "fiu"}
    bands |= {name: values.astype(np.float32) for name, values in known.items() if values.ndim}
    attrs: dict[str, Any] = {name: float(v) for name, v in known.items() if not v.ndim and np.isfinite(v)}
    return as_map(bands, units).assign_attrs(attrs)


def write_scene(
    observations: xr.Dataset, path: PathLike, grid: Grid | None = None, overwrite: bool = False
) -> None:
    """Store one date's observations as a scene that every command reads.

    Args:
        observations: On (y, x).
        path: Ending in .nc, .zarr or .tif.
        grid: Where the pixels lie; by default nowhere.
        overwrite: Replace a file that is there.
    """
    matrices = matrices_of(observations)
    if matrices.ndim != 4 or (grid and grid.shape != matrices.shape[:2]):
        raise PolsoilError(
            f"A scene is one date on (y, x), in its grid's shape; this is {matrices.shape[:-2]}."
        )
    grid = grid or Grid(matrices.shape[:2])
    bands = as_bands(observations, richest_mode(np.isfinite(matrices)) or "quad")
    with writing_map(path, Layout(grid, bands, bands.attrs), overwrite) as write:
        write(grid.whole, bands)
