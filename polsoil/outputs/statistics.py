"""Each band's statistics, gathered as its blocks go by. With them, a GIS draws a map without reading it
twice."""

from collections.abc import Sequence

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel


@kernel
def _add(plane: Array, totals: Array) -> None:
    count, total, squares, least, most = totals
    for row in plane:
        for value in row:
            if np.isfinite(value):
                count, total, squares = count + 1, total + value, squares + np.float64(value) * value
                least, most = min(least, value), max(most, value)
    for index, value in enumerate((count, total, squares, least, most)):  # a slice is slow to compile
        totals[index] = value


class BandStatistics:
    def __init__(self, bands: int, pixels: int) -> None:
        self._totals, self._pixels = np.tile([0, 0, 0, np.inf, -np.inf], (bands, 1)), pixels

    def add(self, planes: Sequence[Array]) -> None:
        for plane, totals in zip(planes, self._totals, strict=True):
            _add(np.require(plane, np.float32, "W"), totals)

    def tags(self) -> list[dict[str, str]]:
        """Return each band's statistics, as GDAL names them. One with no value has none."""
        tags = []
        for count, total, squares, least, most in self._totals.tolist():
            mean = total / (count or 1)
            spread = max(squares / (count or 1) - mean**2, 0) ** 0.5
            values = {"MINIMUM": least, "MAXIMUM": most, "MEAN": mean, "STDDEV": spread}
            values["VALID_PERCENT"] = 100 * count / self._pixels
            tags.append({f"STATISTICS_{name}": f"{value:.9g}" for name, value in values.items() if count})
        return tags
