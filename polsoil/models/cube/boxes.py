"""An exact nearest-node search for a smooth table.

The nodes fill a thin, curved sheet, and a noisy target lies off it. That is a k-d tree's worst case,
as its upright boxes are then mostly empty. Here each patch of the table, and each patch of patches,
gets a box along its own principal axes.
"""

import math

import numpy as np

from polsoil._arrays import Array
from polsoil._kernels import index_of_least, kernel, run_rows

_SLACK = 1e-9  # against rounding in the turn to a box's axes


def _patches(index: Array) -> Array:
    """Rearrange the shape (i, j, k, ...) as (i', j', k', 64, ...).

    A patch that overhangs repeats the edge.
    """
    sides = (8, 8, 1) if index.shape[2] == 1 else (4, 4, 4)
    i, j, k = (
        np.minimum(np.arange(-(-size // side) * side), size - 1).reshape(-1, side)
        for size, side in zip(index.shape, sides, strict=False)
    )
    cut = index[i[:, None, None, :, None, None], j[:, None, None, :, None], k[:, None, None, :]]
    return np.asarray(cut.reshape(len(i), len(j), len(k), -1, *index.shape[3:]))


def _boxes(points: Array) -> Array:
    """Bound points (box, point, channel) by boxes (axis, its direction and then its two ends, box)."""
    points = points.astype(float)
    centred = points - points.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(centred.swapaxes(1, 2) @ centred)[1].swapaxes(1, 2)
    along = axes @ points.swapaxes(1, 2)
    ends = along.min(axis=2, keepdims=True) - _SLACK, along.max(axis=2, keepdims=True) + _SLACK
    return np.ascontiguousarray(np.moveaxis(np.concatenate([axes, *ends], axis=2), 0, -1))


@kernel
def _to_boxes(target: Array, boxes: Array, along: Array, out: Array) -> None:
    """Compute the squared distance to each box."""
    out[:] = 0
    for axis in range(len(target)):
        along[: len(out)] = 0
        for channel in range(len(target)):
            for box in range(len(out)):
                along[box] += boxes[axis, channel, box] * target[channel]
        for box in range(len(out)):
            gap = max(boxes[axis, -2, box] - along[box], along[box] - boxes[axis, -1, box], 0.0)
            out[box] += gap * gap


@kernel
def _to_points(target: Array, points: Array, out: Array) -> None:
    out[:] = 0
    for channel in range(len(target)):
        for node in range(len(out)):
            out[node] += (points[channel, node] - target[channel]) ** 2


@kernel
def _nearest(
    targets: Array, distance: Array, best: Array, outer: Array, inner: Array, points: Array, nodes: Array
) -> None:
    to_outer, to_inner, to_node = np.empty(len(inner)), np.empty(nodes.shape[1]), np.empty(nodes.shape[2])
    along = np.empty(max(len(to_outer), len(to_inner)))
    for n in range(len(targets)):
        target, least = targets[n], math.inf
        _to_boxes(target, outer, along, to_outer)
        group = index_of_least(to_outer)
        while to_outer[group] < least:
            _to_boxes(target, inner[group], along, to_inner)
            patch = index_of_least(to_inner)
            while to_inner[patch] < least:
                _to_points(target, points[group, patch], to_node)
                node = index_of_least(to_node)
                if to_node[node] < least:
                    least, best[n] = to_node[node], nodes[group, patch, node]
                to_inner[patch] = math.inf
                patch = index_of_least(to_inner)
            to_outer[group] = math.inf
            group = index_of_least(to_outer)
        distance[n] = math.sqrt(least)


class BoxTree:
    """Over values of shape (i, j, k, channel)."""

    def __init__(self, values: Array) -> None:
        nodes = _patches(_patches(np.arange(values[..., 0].size).reshape(values.shape[:3])))
        self._nodes = np.ascontiguousarray(nodes.reshape(-1, *nodes.shape[3:]))
        points = values.reshape(-1, values.shape[3])[self._nodes]
        self._inner = np.stack([_boxes(group) for group in points])
        self._outer = np.concatenate([_boxes(group.reshape(1, -1, values.shape[3])) for group in points], -1)
        self._points = np.ascontiguousarray(points.swapaxes(2, 3))

    def query(self, targets: Array) -> tuple[Array, Array]:
        """Return each target's distance to its nearest node, and that node's flat index."""
        distance, best = np.empty(len(targets)), np.zeros(len(targets), int)
        rows = [np.ascontiguousarray(targets, float), distance, best]
        run_rows(_nearest, rows, self._outer, self._inner, self._points, self._nodes)
        return distance, best
