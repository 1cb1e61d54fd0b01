"""What the readers of rasters and of cubes both give."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.areas import Area
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Derived, Layer, sample_of
from polsoil.geo.times import Period, When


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
    period: Period | None = None
    """If it is a mean or a total."""
    overpass: int = 0
    """Which of a day's passes it is, where a satellite has several in one file."""
    label: str = ""
    """Its name less any date; or its file's, if it `is_nameless`."""
    is_nameless: bool = False

    def is_named(self, pattern: str) -> bool:
        """Say whether the end of its label, in lower case, matches from the start of a word."""
        return bool(re.search(rf"(?<![a-z0-9])({pattern})$", (self.label or self.name).lower()))

    def mapped(self, function: Callable[..., Array], *others: "Plane") -> "Plane":
        return replace(self, read=Derived(function, (self.read, *(other.read for other in others))))

    def sample(self, area: Area | None = None, is_brief: bool = False) -> Array:
        """Return some of its finite values, from all over the area; `is_brief` is as for `sample_of`."""
        window = area.window_in(self.grid) if area and self.grid.is_placed else self.grid.whole
        values = sample_of(self.read, self.grid, window, 4, is_brief) if window else np.zeros(0)
        return np.asarray(values[np.isfinite(values)])
