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
    """Score the size of the errors, skipping cases where either value is NaN.

    Args:
        estimate: One value for each case, in any unit.
        truth: The same cases, in the same unit.

    Returns:
        The root mean square error, in that unit; NaN if no case is left.
    """
    return float(np.sqrt(_mean(_errors(estimate, truth) ** 2)))


def bias(estimate: Array, truth: Array) -> float:
    """Score the mean error, skipping cases where either value is NaN.

    Args:
        estimate: One value for each case, in any unit.
        truth: The same cases, in the same unit.

    Returns:
        The mean of estimate less truth, in that unit; NaN if no case is left.
    """
    return _mean(_errors(estimate, truth))


def _sums(values: Array, groups: Array) -> tuple[Array, Array, Array]:
    """Return each case's group number, and each group's sum and count."""
    index, finite = np.unique(groups, return_inverse=True)[1], np.isfinite(values)
    return index, np.bincount(index, np.where(finite, values, 0)), np.bincount(index, finite)


def unbiased_rmse(estimate: Array, truth: Array, groups: Array | None = None) -> float:
    """Score the errors that are left once the bias is removed.

    Args:
        estimate: One value for each case, in any unit.
        truth: The same cases, in the same unit.
        groups: A label for each case, such as its field. Each group's own bias is then removed.

    Returns:
        The RMSE, in that unit.
    """
    errors = _errors(estimate, truth)
    index, sums, counts = _sums(errors, np.zeros(len(errors)) if groups is None else groups)
    return rmse(errors, divide(sums, counts)[index])


def correlation(estimate: Array, truth: Array) -> float:
    """Score how well the estimates follow the truth.

    Args:
        estimate: One value for each case, in any unit.
        truth: The same cases, in the same unit.

    Returns:
        Pearson's r; NaN if either is constant.
    """
    pairs = np.array([estimate, truth], float)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    return float(np.corrcoef(pairs)[0, 1]) if pairs.shape[1] > 2 and np.ptp(pairs, axis=1).all() else np.nan


def coverage(low: Array, high: Array, truth: Array) -> float:
    """Score intervals, skipping cases with a NaN.

    Args:
        low: Each case's lower end.
        high: Its upper end.
        truth: The same cases, in the same unit.

    Returns:
        The share of the truth that lies inside, from 0 to 1.
    """
    low, high, truth = (np.asarray(values, float) for values in (low, high, truth))
    return _mean(np.where(np.isfinite(low + high + truth), (low <= truth) & (truth <= high), np.nan))


def rmse_interval(estimate: Array, truth: Array, groups: Array, seed: int = 0) -> tuple[float, float]:
    """Say how uncertain an RMSE is, by resampling whole groups, since a field's dates err together.

    Args:
        estimate: One value for each case, in any unit.
        truth: The same cases, in the same unit.
        groups: A label for each case. Groups should be independent.
        seed: Fixes the resampling.

    Returns:
        The ends of a 95 % confidence interval, in that unit; NaN with fewer than two groups.
    """
    # Merging independent groups changes nothing.
    index = np.unique(groups, return_inverse=True)[1] % _MAX_GROUPS
    _, sums, counts = _sums(_errors(estimate, truth) ** 2, index)
    sums, counts = sums[counts > 0], counts[counts > 0]
    if len(sums) < 2:
        return np.nan, np.nan
    chosen = np.random.default_rng(seed).integers(len(sums), size=(_RESAMPLES, len(sums)))
    low, high = np.quantile(np.sqrt(sums[chosen].sum(axis=1) / counts[chosen].sum(axis=1)), [0.025, 0.975])
    return float(low), float(high)
