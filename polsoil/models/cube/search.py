"""The nearest point of a three-axis table: the nearest node, and then the best place between nodes."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import kernel, run_rows
from polsoil.models.cube.boxes import BoxTree

_FEW_QUERIES = 200  # fewer are answered sooner than a tree is built
_REFINEMENTS = 30


@kernel
def _wrap(difference: float, period: float) -> float:
    return difference - period * math.floor(difference / period + 0.5) if period else difference


@kernel
def _scan(targets: Array, best: Array, columns: Array, periods: Array) -> None:
    distance = np.empty(columns.shape[1])
    for n in range(len(targets)):
        distance[:] = 0
        for channel in range(len(columns)):
            target, period, column = targets[n, channel], periods[channel], columns[channel]
            for node in range(len(distance)):
                gap = abs(column[node] - target)
                distance[node] += (min(gap, period - gap) if period else gap) ** 2
        best[n] = distance.argmin()


class Lattice:
    """Values of shape (i, j, k, channel), and the channels' weights. With `phase`, the last is an angle."""

    def __init__(self, values: Array, weights: Array, phase: bool = False) -> None:
        self.scales = np.sqrt(weights)
        self.values = (values * self.scales).astype(np.float32)
        self.periods = np.zeros(len(weights))
        self.periods[-1] = 2 * np.pi * self.scales[-1] * phase

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree(self.values)

    def scan(self, targets: Array) -> Array:
        """Return the flat index of each target's nearest node, by trying them all."""
        best, columns = np.empty(len(targets), int), self.values.reshape(-1, len(self.scales)).T.copy()
        run_rows(_scan, [targets * self.scales, best], columns, self.periods)
        return best

    def nearest(self, targets: Array) -> Array:
        """Find what `scan` does, from a tree."""
        if len(targets) < _FEW_QUERIES and "_tree" not in self.__dict__:
            return self.scan(targets)
        tree, scaled, period = self._tree, targets * self.scales, self.periods[-1]
        distance, best = tree.query(scaled)
        if period:  # a nearer node may lie across ±π
            again = np.flatnonzero(period / 2 - abs(scaled[:, -1]) < distance)
            other, index = tree.query(scaled[again] - np.sign(scaled[again]) * self.periods)
            best[again] = np.where(other < distance[again], index, best[again])
        return np.asarray(best)


@kernel
def _interpolate(
    lower: Array, upper: Array, share: float, at: Array, target: Array, periods: Array, out: Array
) -> float:
    """Return the squared distance at `at`.

    `out` gets the residuals' slopes along each axis, and then the residuals.
    """
    out[:] = 0
    i, j, k = (
        min(int(at[0]), lower.shape[0] - 2),
        min(int(at[1]), lower.shape[1] - 2),
        min(int(at[2]), lower.shape[2] - 2),
    )
    k = max(k, 0)
    for corner in range(8):
        di, dj, dk = corner & 1, corner >> 1 & 1, corner >> 2
        wi, wj, wk = 1 - abs(at[0] - i - di), 1 - abs(at[1] - j - dj), 1 - abs(at[2] - k - dk)
        node = (i + di, j + dj, min(k + dk, lower.shape[2] - 1))
        for channel in range(len(target)):
            below = _wrap(lower[(*node, channel)] - target[channel], periods[channel])
            residual = below + share * (
                _wrap(upper[(*node, channel)] - target[channel], periods[channel]) - below
            )
            out[0, channel] += (2 * di - 1) * wj * wk * residual
            out[1, channel] += (2 * dj - 1) * wi * wk * residual
            out[2, channel] += (2 * dk - 1) * wi * wj * residual
            out[3, channel] += wi * wj * wk * residual
    return _dot(out, 3, 3)


@kernel
def _dot(rows: Array, first: int, second: int) -> float:
    total = 0.0
    for channel in range(rows.shape[1]):
        total += rows[first, channel] * rows[second, channel]
    return total


@kernel
def _step(
    slopes: Array, at: Array, shape: tuple[int, ...], damping: float, system: Array, trial: Array
) -> None:
    """Take one Levenberg-Marquardt step, which holds still any axis that presses on its end."""
    for a in range(3):
        for b in range(4):
            system[a, b] = _dot(slopes, a, b)
        pressing = (at[a] <= 0 and system[a, 3] > 0) or (at[a] >= shape[a] - 1 and system[a, 3] < 0)
        system[a, a] = 1e30 if pressing else system[a, a] * (1 + damping) + 1e-14
    for a in range(3):
        for other in range(3):
            factor = 0.0 if other == a else system[other, a] / system[a, a]
            for b in range(4):
                system[other, b] -= factor * system[a, b]
    for a in range(3):
        trial[a] = min(max(at[a] - system[a, 3] / system[a, a], 0.0), shape[a] - 1.0)


@kernel
def _refine(
    targets: Array, shares: Array, places: Array, misfit: Array, lower: Array, upper: Array, periods: Array
) -> None:
    slopes, tried = np.empty((4, len(periods))), np.empty((4, len(periods)))
    system, trial = np.empty((3, 4)), np.empty(3)
    for n in range(len(targets)):
        at, damping = places[n], 1e-7
        least = _interpolate(lower, upper, shares[n], at, targets[n], periods, slopes)
        for _ in range(_REFINEMENTS):
            _step(slopes, at, lower.shape, damping, system, trial)
            if not max(abs(trial[0] - at[0]), abs(trial[1] - at[1]), abs(trial[2] - at[2])) > 2e-3:
                break
            distance = _interpolate(lower, upper, shares[n], trial, targets[n], periods, tried)
            if distance < least:
                at[0], at[1], at[2] = trial[0], trial[1], trial[2]  # a slice is slow to compile
                slopes, tried = tried, slopes
                least, damping = distance, damping / 5
            else:
                damping *= 20
        misfit[n] = math.sqrt(least)


def search(
    lattice_at: Callable[[float], Lattice], step_deg: float, incidence_deg: Array, targets: Array
) -> tuple[Array, Array]:
    """Return each target's fractional place on the three axes, and its distance there.

    Tables stand at multiples of `step_deg`, and are interpolated to each target's own angle.
    """
    places, misfit = np.empty((len(targets), 3)), np.empty(len(targets))
    below, share = np.divmod(np.round(incidence_deg / step_deg, 6), 1)
    for node in np.unique(below):
        rows = np.flatnonzero(below == node)
        lower = lattice_at(max(float(node) * step_deg, 1.0))
        upper = lattice_at(float(node + 1) * step_deg) if share[rows].any() else lower
        start, nearer_upper = np.empty(len(rows), int), share[rows] > 0.5
        for lattice, chosen in ((lower, ~nearer_upper), (upper, nearer_upper)):
            if chosen.any():
                start[chosen] = lattice.nearest(targets[rows[chosen]])
        at, distance = (
            np.column_stack(np.unravel_index(start, lower.values.shape[:3])).astype(float),
            np.empty(len(rows)),
        )
        run_rows(
            _refine,
            [targets[rows] * lower.scales, share[rows], at, distance],
            lower.values,
            upper.values,
            lower.periods,
        )
        places[rows], misfit[rows] = at, distance
    return places, misfit
