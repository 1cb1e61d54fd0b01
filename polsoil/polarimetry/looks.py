"""The equivalent number of looks of an image, and how much more averaging will give.

Both come from differences between nearby pixels in the log of HV over a co-polar power. That ratio
is blind to texture, and the median of its differences is nearly blind to the edges of fields.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.polarimetry.matrices import channels_of

_MAX_LAG = 10
_LEVELLED_OFF = 1.1  # the variogram has reached its sill once a further pixel adds less than this factor
_MIN_PAIRS = 50
MAX_LOOKS = 1e4
_DB_PER_NEPER = 10 / math.log(10)
_LOOKS = np.geomspace(0.5, MAX_LOOKS, 400)


class Speckle(NamedTuple):
    looks: float
    """NaN if the image is too small to tell."""
    correlation: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    """Of the power between pixels 1, 2, ... apart, down the rows and along them."""

    def independent_share(self, rows: int, cols: int) -> float:
        """Return the share of a window's pixels that count as independent."""
        share = 1.0
        for size, correlation in zip((rows, cols), self.correlation, strict=True):
            share /= 1 + 2 * sum(value * max(1 - lag / size, 0) for lag, value in enumerate(correlation, 1))
        return share

    def as_arrays(self) -> dict[str, Array]:
        down, along = self.correlation
        return {
            "looks": np.array([self.looks]),
            "down": np.array([1.0, *down]),
            "along": np.array([1.0, *along]),
        }

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, Array]) -> "Speckle":
        (_, *down), (_, *along) = arrays["down"].tolist(), arrays["along"].tolist()  # less the lag of zero
        return cls(arrays["looks"].item(), (tuple(down), tuple(along)))


@cache
def _medians_db(terms: int) -> Array:
    """Return the median size of a sum of `terms` log-gamma variables, half of them negated, for each of
    `_LOOKS`.
    """
    variance, kurtosis = (terms * scipy.special.polygamma(order, _LOOKS) for order in (1, 3))
    # The normal quartile, with the Cornish-Fisher term for kurtosis.
    quartile = 0.6745 - 0.0715 * kurtosis / variance**2
    return np.asarray(_DB_PER_NEPER * quartile * np.sqrt(variance))


def _looks_from(median_db: float, terms: int) -> float:
    return float(np.exp(np.interp(-median_db, -_medians_db(terms), np.log(_LOOKS))))


def _median(values: Array) -> float:
    """Return the median of the finite values, which it reorders.

    NumPy's own looks out for NaN, and takes five times as long.
    """
    middle = len(values) // 2
    values.partition(middle)
    return float(values[middle] if len(values) % 2 else (values[:middle].max() + values[middle]) / 2)


def _sill(images: Array) -> tuple[float, tuple[float, ...]]:
    """Return the median difference between independent pixels down the rows of (image, y, x), and the
    correlation before it.
    """
    medians: list[float] = []
    for lag in range(1, _MAX_LAG + 1):
        differences = abs(images[:, lag:] - images[:, :-lag]).ravel("K")
        if not (is_finite := np.isfinite(differences)).all():
            differences = differences[is_finite]
        if len(differences) < _MIN_PAIRS:
            break
        median = _median(differences)
        if medians and 0 < median**2 < _LEVELLED_OFF * medians[-1] ** 2:
            break
        medians.append(median)
    if not medians or not medians[-1]:
        return (0.0 if medians else np.nan), ()
    return medians[-1], tuple(1 - (median / medians[-1]) ** 2 for median in medians[:-1])


def speckle_of_powers(powers: Mapping[str, Array]) -> Speckle:
    """Measure speckle from any of `hh`, `hv` and `vv`, each of shape (image, y, x)."""
    present = [name for name in ("hh", "vv", "hv") if name in powers and (powers[name] > 0).any()]
    if not present:
        return Speckle(np.nan)
    images = powers[present[0]]
    with np.errstate(all="ignore"):  # what has no logarithm is left out
        images = np.log(images) * _DB_PER_NEPER  # several times quicker than log10
        if as_ratio := len(present) > 1 and "hv" in present:
            images = np.log(powers["hv"]) * _DB_PER_NEPER - images
        (down, by_row), (along, by_col) = _sill(images), _sill(images.swapaxes(1, 2))
    median = float(np.fmax(down, along))
    looks = np.nan if np.isnan(median) else max(_looks_from(median, 4 if as_ratio else 2), 1.0)
    return Speckle(looks, (by_row, by_col))


def measure_speckle(images: Sequence[Array]) -> Speckle:
    """Measure speckle from one or more images of one shape, (y, x, 3, 3)."""
    hh, hv, vv, _ = channels_of(np.stack(images))
    return speckle_of_powers({"hh": hh, "hv": hv, "vv": vv})


def estimate_looks(covariance: Array) -> float:
    """Estimate an image's speckle from the differences between nearby pixels.

    Args:
        covariance: An image of C3 matrices, shape (y, x, 3, 3). NaN is no data, and does not spread.

    Returns:
        The equivalent number of looks; NaN if the image is too small to tell.
    """
    return measure_speckle([covariance]).looks
