"""The place and the days that are wanted, and the part of any grid that they need."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np

from polsoil._arrays import KM_PER_DEGREE
from polsoil.geo.areas import Area, pixel_size_m
from polsoil.geo.cells import cells_over, pixels_of
from polsoil.geo.grid import Grid, Window, overlap, widened

Box: TypeAlias = tuple[float, float, float, float]
"""West, south, east and north, in degrees."""

_LEAST_RADAR_MARGIN = 16  # pixels
_SLIDING_WINDOW_MARGIN = 4  # pixels
_GROUND_MARGIN = 1.5  # times that of the radar, and then
_GROUND_MARGIN_PIXELS = 2


@dataclass(frozen=True)
class Query:
    box: Box
    """Its east is always the greater, and so may pass 180°."""
    start: date
    end: date
    margin_m: float
    """The surroundings that bear on a map."""
    tile_side: int
    """Radar is cut where `retrieve` cuts a whole file into tiles, so that it measures the same speckle."""
    folder: Path

    def period(self, days_before: int = 0, days_after: int = 0) -> tuple[str, str]:
        """Give the period in ISO 8601."""
        first, last = self.start - timedelta(days_before), self.end + timedelta(days_after)
        return f"{first}T00:00:00Z", f"{last}T23:59:59Z"

    @cached_property
    def size_km(self) -> tuple[float, float]:
        """From west to east, and from south to north."""
        west, south, east, north = self.box
        shrinking = math.cos(math.radians((south + north) / 2))
        return (east - west) * KM_PER_DEGREE * shrinking, (north - south) * KM_PER_DEGREE

    def boxes(self, has_margin: bool = False) -> list[Box]:
        """Return the area as one box, or as two if it crosses the antimeridian."""
        west, south, east, north = self.box
        margin_deg = has_margin * _GROUND_MARGIN * self.margin_m / 1000 / KM_PER_DEGREE
        south, north = max(south - margin_deg, -90), min(north + margin_deg, 90)
        across_deg = min(margin_deg / math.cos(math.radians((south + north) / 2)), 1)
        turned = (
            (max(west - across_deg + turn, -180), min(east + across_deg + turn, 180))
            for turn in (0, -360, 360)
        )
        return [(low, south, high, north) for low, high in turned if low < high]

    def radar_window(self, grid: Grid) -> Window | None:
        margin = (
            max(math.ceil(self.margin_m / pixel_size_m(grid)), _LEAST_RADAR_MARGIN) + _SLIDING_WINDOW_MARGIN
        )
        if not (window := Area(np.array([self.box])).window_in(grid)):
            return None
        tile = self.tile_side, self.tile_side
        return overlap(pixels_of(cells_over(widened(window, margin), tile), tile), grid.whole)

    def ground_window(self, grid: Grid) -> Window | None:
        return Area(np.array(self.boxes(has_margin=True)), margin_pixels=_GROUND_MARGIN_PIXELS).window_in(
            grid
        )

    def radar_pixels(self, pixel_m: float) -> int:
        """Estimate how many pixels `radar_window` holds."""
        return round(
            math.prod((1000 * km + 2 * self.margin_m) / pixel_m + self.tile_side for km in self.size_km)
        )
