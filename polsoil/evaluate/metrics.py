"""Scores of estimates against truth. Each skips the cases where either is NaN, and is NaN if none is left."""

import numpy as np

from polsoil._arrays import Array, divide

_RESAMPLES = 1000
_MAX_GROUPS = 2000


def _mean(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else np.nan


def _errors(estimate: Array, truth: Array) -> Array:
    return np.asarray(np.asarray(estimate, float) - np.asarray(truth, float))


def rmse(estimate: Array, truth: Array) -> float:
    return float(np.sqrt(_mean(_errors(estimate, truth) ** 2)))


def bias(estimate: Array, truth: Array) -> float:
    return _mean(_errors(estimate, truth))


def _sums(values: Array, groups: Array) -> tuple[Array, Array, Array]:
    """Each case's group number, and each group's sum and count."""
    index, finite = np.unique(groups, return_inverse=True)[1], np.isfinite(values)
    return index, np.bincount(index, np.where(finite, values, 0)), np.bincount(index, finite)


def unbiased_rmse(estimate: Array, truth: Array, groups: Array | None = None) -> float:
    """The RMSE once the bias is removed: overall, or each group's own."""
    errors = _errors(estimate, truth)
    index, sums, counts = _sums(errors, np.zeros(len(errors)) if groups is None else groups)
    return rmse(errors, divide(sums, counts)[index])


def correlation(estimate: Array, truth: Array) -> float:
    """Pearson's r; NaN if either is constant."""
    pairs = np.array([estimate, truth], float)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    return float(np.corrcoef(pairs)[0, 1]) if pairs.shape[1] > 2 and np.ptp(pairs, axis=1).all() else np.nan


def coverage(low: Array, high: Array, truth: Array) -> float:
    """The share of the truth that lies inside the intervals."""
    low, high, truth = (np.asarray(values, float) for values in (low, high, truth))
    return _mean(np.where(np.isfinite(low + high + truth), (low <= truth) & (truth <= high), np.nan))


def rmse_interval(estimate: Array, truth: Array, groups: Array, seed: int = 0) -> tuple[float, float]:
    """A 95 % confidence interval, from resampling whole groups, since a field's dates err together."""
    # Merging independent groups changes nothing.
    index = np.unique(groups, return_inverse=True)[1] % _MAX_GROUPS
    _, sums, counts = _sums(_errors(estimate, truth) ** 2, index)
    sums, counts = sums[counts > 0], counts[counts > 0]
    if len(sums) < 2:
        return np.nan, np.nan
    chosen = np.random.default_rng(seed).integers(len(sums), size=(_RESAMPLES, len(sums)))
    low, high = np.quantile(np.sqrt(sums[chosen].sum(axis=1) / counts[chosen].sum(axis=1)), [0.025, 0.975])
    return float(low), float(high)
