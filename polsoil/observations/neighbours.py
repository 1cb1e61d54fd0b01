"""Which fields are near enough to share their weather. Position serves for this, and for nothing else."""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from polsoil._arrays import KM_PER_DEGREE, Array
from polsoil.observations.series import numbered

NEAR_KM = 25.0  # about the size of a summer storm: the spread of a neighbour's Gaussian weight
_REACH_KM = 3 * NEAR_KM
CELL_KM = 10.0  # fields are gathered into cells this large, so that the cost stays linear in their number
Places: TypeAlias = tuple[Array, Array]  # a whole number for the group of each, and its `place_km`
_FEW_CELLS = 100  # all their pairs are measured sooner than a tree is imported
_EARTH_RADIUS_KM = np.degrees(KM_PER_DEGREE)


def place_km(lat_deg: Array, lon_deg: Array) -> Array:
    """Return positions (..., 3) from the Earth's centre.

    An unknown place is that centre: near its like, and nothing else.
    """
    lat, lon = np.radians(lat_deg, dtype=float), np.radians(lon_deg, dtype=float)
    direction = np.stack(
        np.broadcast_arrays(np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)), -1
    )
    return np.where(np.isnan(lat + lon)[..., None], 0, _EARTH_RADIUS_KM * direction)


def nearness(distance_km: Array) -> Array:
    return np.asarray(np.exp(-((distance_km / NEAR_KM) ** 2) / 2) * (distance_km < _REACH_KM))


def summing(group: Array) -> sparse.csr_array:
    """Return the matrix that sums rows by group."""
    shape = (group.max(initial=-1) + 1, len(group))
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape)


class Cells(NamedTuple):
    of_row: Array
    place_km: Array
    """The mean place of each cell's rows."""


def cells_of(places_km: Array, *keys: Array) -> Cells:
    """Group the rows that lie together, and have the same whole-numbered keys."""
    cell = numbered(*keys, *np.floor(places_km / CELL_KM).T)
    return Cells(cell, summing(cell) @ places_km / np.bincount(cell)[:, None])


def nearness_of_pairs(these: Places, those: Places) -> sparse.csr_array:
    """Return the nearness of every pair, with shape (these, those).

    It is zero between places of different groups.
    """
    # A fourth axis keeps other groups out of reach. No coordinate is left at zero, where the tree would
    # recurse for ever if denormal numbers are being flushed.
    first, second = (
        np.column_stack([km, 2 * _REACH_KM * group]) + 2 * _EARTH_RADIUS_KM for group, km in (these, those)
    )
    if len(first) * len(second) <= _FEW_CELLS**2:
        return sparse.csr_array(nearness(np.linalg.norm(first[:, None] - second, axis=-1)))
    from scipy.spatial import KDTree

    pairs = KDTree(first).sparse_distance_matrix(KDTree(second), _REACH_KM, output_type="ndarray")
    return sparse.csr_array((nearness(pairs["v"]), (pairs["i"], pairs["j"])), (len(first), len(second)))


class Neighbours:
    """For each row, a sum over the other fields of its site on its day, weighted by their nearness."""

    def __init__(self, field: Array, site: Array, day: Array, places_km: Array) -> None:
        occasion = numbered(site, np.floor(day))
        self._cell, centres_km = cells_of(places_km, occasion)
        self._into_cells = summing(self._cell)
        self._visit = numbered(self._cell, field)
        self._into_visits = summing(self._visit)
        occasion_of_cell = np.empty(len(centres_km))
        occasion_of_cell[self._cell] = occasion
        self._nearness = nearness_of_pairs(*[(occasion_of_cell, centres_km)] * 2)

    def __call__(self, values: Array) -> Array:
        with_own = (self._nearness @ (self._into_cells @ values))[self._cell]
        same_visit = (self._into_visits @ values)[self._visit]
        return np.asarray(with_own - same_visit, values.dtype)

    adjoint = __call__  # nearness is mutual


class SampledNeighbours:
    """The same for the pixels of a stack, among which a fixed sample stands for all the others."""

    def __init__(self, day: Array, places_km: Array, values: Array) -> None:
        self._days, date = np.unique(np.floor(day), return_inverse=True)
        cell, self._centres_km = cells_of(places_km)
        self._sums = np.zeros((len(self._centres_km), len(self._days), values.shape[-1]), values.dtype)
        np.add.at(self._sums, (cell, date), values)

    def around(self, field: Array, day: Array, places_km: Array) -> Array:
        """Return the sums for rows in order of field."""
        first_rows = np.flatnonzero(np.diff(field, prepend=-1))
        distance_km = np.linalg.norm(places_km[first_rows, None] - self._centres_km, axis=-1)
        sums = np.tensordot(nearness(distance_km).astype(self._sums.dtype), self._sums, 1)
        date = np.minimum(np.searchsorted(self._days, np.floor(day)), len(self._days) - 1)
        was_sampled = self._days[date] == np.floor(day)
        return np.asarray(sums[numbered(field), date] * was_sampled[:, None])
