"""The equivalent number of looks of an image, and how much more averaging will give.

Both come from differences between nearby pixels in the log of HV over a co-polar power. That ratio
is blind to texture, and the median of its differences is nearly blind to the edges of fields.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array, to_db
from polsoil.polarimetry.matrices import channels_of

_MAX_LAG = 10
_LEVELLED_OFF = 1.1  # the variogram has reached its sill once a further pixel adds less than this factor
_MIN_PAIRS = 50
MAX_LOOKS = 1e4


class Speckle(NamedTuple):
    looks: float
    """NaN if the image is too small to tell."""
    correlation: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    """Of the power between pixels 1, 2, ... apart, down the rows and along them."""

    def independent_share(self, rows: int, cols: int) -> float:
        """The share of a window's pixels that count as independent."""
        share = 1.0
        for size, correlation in zip((rows, cols), self.correlation, strict=True):
            share /= 1 + 2 * sum(value * max(1 - lag / size, 0) for lag, value in enumerate(correlation, 1))
        return share


def _looks_from(median_db: float, terms: int) -> float:
    """Invert the median size of a sum of `terms` log-gamma variables, half of them negated."""
    looks = np.geomspace(0.5, MAX_LOOKS, 400)
    variance, kurtosis = (terms * scipy.special.polygamma(order, looks) for order in (1, 3))
    # The normal quartile, with the Cornish-Fisher term for kurtosis.
    quartile = 0.6745 - 0.0715 * kurtosis / variance**2
    medians = 10 / np.log(10) * quartile * np.sqrt(variance)
    return float(np.exp(np.interp(-median_db, -medians, np.log(looks))))


def _sill(images: Sequence[Array]) -> tuple[float, tuple[float, ...]]:
    """Along the first axis: the median difference between independent pixels, and the correlation
    before it."""
    medians: list[float] = []
    for lag in range(1, _MAX_LAG + 1):
        differences = np.concatenate([abs(image[lag:] - image[:-lag]).ravel() for image in images])
        differences = differences[np.isfinite(differences)]
        if len(differences) < _MIN_PAIRS:
            break
        median = float(np.median(differences))
        if medians and 0 < median**2 < _LEVELLED_OFF * medians[-1] ** 2:
            break
        medians.append(median)
    if not medians or not medians[-1]:
        return (0.0 if medians else np.nan), ()
    return medians[-1], tuple(1 - (median / medians[-1]) ** 2 for median in medians[:-1])


def measure_speckle(tiles: Sequence[Array]) -> Speckle:
    """From one or more images of shape (y, x, 3, 3)."""
    hh, hv, vv, _ = zip(*map(channels_of, tiles), strict=True)
    present = [channel for channel in (hh, vv, hv) if any((image > 0).any() for image in channel)]
    if not present:
        return Speckle(np.nan)
    images = [to_db(image) for image in present[0]]
    if as_ratio := len(present) > 1 and present[-1] is hv:
        images = [to_db(cross) - like_db for cross, like_db in zip(hv, images, strict=True)]
    (down, by_row), (along, by_col) = _sill(images), _sill([image.T for image in images])
    median = float(np.fmax(down, along))
    looks = np.nan if np.isnan(median) else max(_looks_from(median, 4 if as_ratio else 2), 1.0)
    return Speckle(looks, (by_row, by_col))


def estimate_looks(covariance: Array) -> float:
    """Estimate an image's speckle from the differences between nearby pixels.

    Args:
        covariance: An image of C3 matrices, shape (y, x, 3, 3). NaN is no data, and does not spread.

    Returns:
        The equivalent number of looks; NaN if the image is too small to tell.
    """
    return measure_speckle([covariance]).looks
