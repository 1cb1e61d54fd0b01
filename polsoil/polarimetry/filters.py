"""Speckle filters for images of shape (y, x, 3, 3). No-data neither spreads nor is filled."""

import math

import numpy as np

from polsoil._arrays import Array, as_matrices, divide
from polsoil._errors import PolsoilError
from polsoil._kernels import kernel, run_rows

MAX_WINDOW = 101
_POWER_COLUMNS = (0, 8, 16)  # the diagonal, among a matrix's 18 reals


def check_window(window: int, least: int = 1) -> None:
    if window % 2 == 0 or not least <= window <= MAX_WINDOW:
        raise PolsoilError(f"The window must be an odd number from {least} to {MAX_WINDOW}, not {window}.")


@kernel
def _clean(values: Array, total: Array, valid: Array) -> None:
    for n in range(len(values)):
        has_power = False
        for column in _POWER_COLUMNS:
            has_power |= values[n, column] > 0
        valid[n] = has_power
        for column in range(18):
            total[n, column] = values[n, column] if has_power and math.isfinite(values[n, column]) else 0


def _as_reals(covariance: Array) -> tuple[Array, Array, Array]:
    """Return (y, x, 18) with zeros for what is missing; which pixels have data; which elements
    were measured.
    """
    c = np.require(as_matrices(covariance), requirements=["C", "W"])
    if c.ndim != 4:
        raise PolsoilError(f"Expected an image of shape (y, x, 3, 3), not {c.shape}.")
    reals = c.view(c.real.dtype).reshape(-1, 18)
    clean, valid = np.empty_like(reals), np.empty(len(reals), bool)
    run_rows(_clean, [reals, clean, valid])
    # A pixel that lacks an element which the others have would bias their mean, so it counts as no data.
    finite = np.isfinite(c.reshape(-1, 9))
    measured = np.isfinite(c.reshape(-1, 9)[np.argmax(valid)])
    if not (finite == measured).all():
        measured = finite[valid].any(axis=0)
        valid &= finite[:, measured].all(axis=1)
        clean[~valid] = 0
    return clean.reshape(*c.shape[:2], 18), valid.reshape(c.shape[:2]), measured.reshape(3, 3)


def _as_matrices(reals: Array, measured: Array) -> Array:
    matrices = reals.view(np.result_type(reals, np.complex64)).reshape(*reals.shape[:2], 3, 3)
    matrices[..., ~measured] = np.nan
    return matrices


@kernel
def _box(values: Array, valid: Array, half: int, out: Array, counts: Array) -> None:
    # Each sum is taken afresh, in one order, so a pixel's result does not depend on its block.
    rows, cols = valid.shape
    column_sums, column_counts = np.empty(cols * 18, values.dtype), np.empty(cols, np.float32)
    for y in range(rows):
        column_sums[:], column_counts[:] = 0, 0
        for near in range(max(y - half, 0), min(y + half + 1, rows)):
            line = values[near].ravel()
            for i in range(cols * 18):
                column_sums[i] += line[i]
            for x in range(cols):
                column_counts[x] += valid[near, x]
        result = out[y].ravel()
        for shift in range(-min(half, cols - 1), min(half, cols - 1) + 1):
            start, stop = max(-shift, 0), min(cols - shift, cols)
            target, source = (
                result[start * 18 : stop * 18],
                column_sums[(start + shift) * 18 : (stop + shift) * 18],
            )
            for i in range(len(target)):
                target[i] += source[i]
            for x in range(start, stop):
                counts[y, x] += column_counts[x + shift]
        for x in range(cols):
            scale = 1 / counts[y, x] if valid[y, x] else np.nan
            for i in range(18):
                out[y, x, i] *= scale


def counted_boxcar(covariance: Array, window: int) -> tuple[Array, Array]:
    """Return the sliding mean, and the number of pixels in each."""
    check_window(window)
    values, valid, measured = _as_reals(covariance)
    out, counts = np.zeros_like(values), np.zeros(valid.shape, np.float32)
    _box(values, valid, window // 2, out, counts)
    return _as_matrices(out, measured), counts


def boxcar(covariance: Array, window: int = 5) -> Array:
    """Average over a sliding square.

    Args:
        covariance: An image of C3 matrices, shape (y, x, 3, 3). NaN is no data, and does not spread.
        window: The square's side in pixels; odd.

    Returns:
        Matrices on the same grid.
    """
    return counted_boxcar(covariance, window)[0]


def block_sum(values: Array, rows: int, cols: int) -> Array:
    """Return sums over whole tiles of the first two axes."""
    height, width = values.shape[0] // rows, values.shape[1] // cols
    tiles = values[: height * rows, : width * cols].reshape(height, rows, width, cols, *values.shape[2:])
    return np.asarray(tiles.sum(axis=1).sum(axis=2))


def counted_multilook(covariance: Array, rows: int, cols: int) -> tuple[Array, Array]:
    values, valid, measured = _as_reals(covariance)
    counts = block_sum(valid, rows, cols).astype(values.dtype)
    return _as_matrices(divide(block_sum(values, rows, cols), counts[..., None]), measured), counts


def multilook(covariance: Array, rows: int, cols: int) -> Array:
    """Average whole tiles of pixels.

    Args:
        covariance: An image of C3 matrices, shape (y, x, 3, 3). NaN is no data, and does not spread.
        rows: A tile's height in pixels.
        cols: Its width.

    Returns:
        Matrices on the coarser grid.
    """
    return counted_multilook(covariance, rows, cols)[0]


@kernel
def _edge_side(means: Array) -> tuple[int, int]:
    """Return the direction, across the strongest edge, of the side that is more like the centre."""
    strongest, side = -1.0, (0, 1)
    for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1)):
        step = 0.0
        for i in range(-1, 2):
            for j in range(-1, 2):
                step += np.sign(i * dy + j * dx) * means[i + 1, j + 1]
        if abs(step) > strongest:
            ahead, behind = abs(means[1 + dy, 1 + dx] - means[1, 1]), abs(means[1 - dy, 1 - dx] - means[1, 1])
            strongest, side = abs(step), (dy, dx) if ahead <= behind else (-dy, -dx)
    return side


@kernel
def _refined_lee(values: Array, span: Array, half: int, speckle: Array, out: Array, counts: Array) -> None:
    """`values` and `span` are padded by `half`, and `span` is zero where there is no data."""
    means, total = np.empty((3, 3)), np.empty(18)
    radius = max((half - 1) // 2, 1)
    for y in range(half, half + out.shape[0]):
        for x in range(half, half + out.shape[1]):
            if span[y, x] <= 0:
                continue
            for i in range(3):
                for j in range(3):
                    top, left = y + (i - 1) * (half - radius) - radius, x + (j - 1) * (half - radius) - radius
                    power = pixel_count = 0.0
                    for v in range(top, top + 2 * radius + 1):
                        for u in range(left, left + 2 * radius + 1):
                            power, pixel_count = power + span[v, u], pixel_count + (span[v, u] > 0)
                    means[i, j] = power / pixel_count if pixel_count else span[y, x]
            dy, dx = _edge_side(means)
            count = first = second = total[:] = 0.0
            for v in range(y - half, y + half + 1):
                for u in range(x - half, x + half + 1):
                    if (v - y) * dy + (u - x) * dx >= 0 and span[v, u] > 0:
                        count, first, second = count + 1, first + span[v, u], second + span[v, u] ** 2
                        for column in range(18):
                            total[column] += values[v, u, column]
            variance = max(second / count - (first / count) ** 2, 1e-300)
            noise = speckle[y - half, x - half]
            centre_weight = max(variance - (first / count) ** 2 * noise, 0.0) / (variance * (1 + noise))
            for column in range(18):
                out[y - half, x - half, column] = (
                    centre_weight * values[y, x, column] + (1 - centre_weight) * total[column] / count
                )
            counts[y - half, x - half] = 1 / (
                centre_weight * centre_weight + (1 - centre_weight * centre_weight) / count
            )


def counted_refined_lee(covariance: Array, window: int, looks: Array | float) -> tuple[Array, Array]:
    check_window(window, 5)
    values, valid, measured = _as_reals(covariance)
    half = window // 2
    out, counts = np.full_like(values, np.nan), np.zeros(valid.shape, np.float32)
    padded = np.pad(values, ((half, half), (half, half), (0, 0)))
    span = np.maximum(padded[..., _POWER_COLUMNS].sum(axis=-1), 0)
    _refined_lee(padded, span, half, np.ones(valid.shape) / looks, out, counts)
    return _as_matrices(out, measured), counts


def refined_lee(covariance: Array, window: int = 7, looks: float = 1.0) -> Array:
    """Average along edges rather than across them (Lee, Grunes and de Grandi 1999).

    Args:
        covariance: An image of C3 matrices, shape (y, x, 3, 3). NaN is no data, and does not spread.
        window: The side in pixels; odd, and 5 or more.
        looks: The equivalent number of looks of the input.

    Returns:
        Matrices on the same grid.
    """
    return counted_refined_lee(covariance, window, looks)[0]
