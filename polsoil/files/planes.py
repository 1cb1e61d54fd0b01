"""What the readers of rasters and of cubes both give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from polsoil._arrays import Array
from polsoil.files.areas import Area
from polsoil.files.dates import When
from polsoil.files.grid import Grid
from polsoil.files.layers import Derived, Layer, sample_of


@dataclass(frozen=True, eq=False)
class Plane:
    """One band or variable of a file, at one time, on its own grid."""

    path: Path
    name: str
    grid: Grid
    read: Layer
    """Gives NaN where the file declares no data."""
    units: str = ""
    when: When | None = None
    kind: str = "f"
    """NumPy's letter for its values: whole (`i`), real (`f`) or complex (`c`)."""
    tags: Mapping[str, str] = field(default_factory=dict)
    """Its own attributes, and its file's."""

    def mapped(self, function: Callable[..., Array], *others: "Plane") -> "Plane":
        return replace(self, read=Derived(function, (self.read, *(other.read for other in others))))

    def sample(self, area: Area | None = None) -> Array:
        """Some of its finite values, from all over the area."""
        window = area.window_in(self.grid) if area and self.grid.is_placed else self.grid.whole
        values = sample_of(self.read, self.grid, window, count=4) if window else np.zeros(0)
        return np.asarray(values[np.isfinite(values)])
