"""A small copy of a map, gathered while its blocks go by."""

import numpy as np
import xarray as xr

from polsoil.geo.grid import Grid, Window

_LONGEST_SIDE = 700
_MOST_DATES = 6


class Thumbnail:
    """Every `step`-th pixel of each variable: on a few evenly spaced dates, or on all within
    `pixel_dates`."""

    def __init__(self, grid: Grid, example: xr.Dataset, pixel_dates: int | None = None) -> None:
        self.example, self.grid = example, grid
        rows, cols = grid.shape
        count = example.sizes.get("time", 1)
        self.step = -(-max(grid.shape) // _LONGEST_SIDE)
        self.dates = np.unique(np.linspace(0, count - 1, _MOST_DATES).round().astype(int))
        if pixel_dates:
            self.step = max(self.step, int(np.ceil(np.sqrt(rows * cols * count / pixel_dates))))
            self.dates = np.arange(count)
        shape = (len(self.dates), self._kept_before(rows), self._kept_before(cols))
        self.images = {str(name): np.zeros(shape, variable.dtype) for name, variable in example.items()}

    def _kept_before(self, position: int) -> int:
        return -(-position // self.step)

    def add(self, window: Window, block: xr.Dataset) -> None:
        kept = [slice(-part.start % self.step, None, self.step) for part in window]
        place = [slice(self._kept_before(part.start), self._kept_before(part.stop)) for part in window]
        for name, image in self.images.items():
            by_date = block[name].values.reshape(-1, block.sizes["y"], block.sizes["x"])
            image[:, *place] = by_date[:, *kept][self.dates]
