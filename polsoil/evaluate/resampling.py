"""Confidence intervals of RMSEs and of their differences, from resampling alike for every method."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil.evaluate.scoring import forced, with_no_skill
from polsoil.evaluate.station_scores import LEAST_STATIONS

_RESAMPLES = 1000
_MOST_GROUPS = 2000  # merging independent groups changes nothing
_ENDS = [0.025, 0.975]


def without_seed(label: str) -> str:
    """Return the name that the seeds of one model share."""
    return re.sub(r" \(seed \d+\)", "", label)


def squared_errors(predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each method and for no skill, and a row for each case that has a truth."""
    everywhere = {label: forced(each, facts) for label, each in with_no_skill(predictions, facts).items()}
    return (pd.DataFrame(everywhere).sub(facts["truth"], axis=0) ** 2)[facts["truth"].notna()]


def resampled_rmse(squares: pd.DataFrame, groups: pd.Series, seed: int = 0) -> pd.DataFrame:
    """Return each method's RMSE: first on the cases as they are, and then on each resample of whole groups.

    A model with several seeds gets one column, of their mean, and its seeds are resampled too. With too few
    groups there is only the first row.
    """
    rng = np.random.default_rng(seed)
    by_group = squares.groupby(pd.factorize(groups[squares.index])[0] % _MOST_GROUPS)
    sums, counts = by_group.sum().to_numpy(), by_group.size().to_numpy()
    resamples = _RESAMPLES if len(counts) >= LEAST_STATIONS else 0

    def times_drawn(count: int) -> Array:
        return np.vstack([np.ones(count), rng.multinomial(count, np.full(count, 1 / count), resamples)])

    of_groups = times_drawn(len(counts))
    rmse = pd.DataFrame(np.sqrt(of_groups @ sums / (of_groups @ counts)[:, None]), columns=squares.columns)
    by_name = rmse.T.groupby(without_seed, sort=False)
    return pd.DataFrame({name: (seeds.T * times_drawn(len(seeds))).mean(axis=1) for name, seeds in by_name})


class Estimates(NamedTuple):
    """Values, and the ends of their 95 % confidence intervals: three Series or DataFrames of one shape."""

    value: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame

    @classmethod
    def of(cls, resampled: pd.DataFrame) -> "Estimates":
        """Summarise what `resampled_rmse` gives, or a difference of such columns."""
        return cls(resampled.iloc[0], *(resampled.iloc[1:].quantile(end) for end in _ENDS))

    @classmethod
    def along(cls, by_value: Mapping[object, pd.DataFrame]) -> "Estimates":
        """Make curves, with a row for each value of some condition, from `resampled_rmse` at each."""
        rows = {value: cls.of(resampled) for value, resampled in by_value.items()}
        return cls(*(pd.DataFrame({value: row[part] for value, row in rows.items()}).T for part in range(3)))


def paired_differences(resampled: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Return a row for each other method: its RMSE less the reference's, with `_low` and `_high`."""
    gaps = Estimates.of(resampled.drop(columns=reference).sub(resampled[reference], axis=0))
    names = ("difference", "difference_low", "difference_high")
    return pd.DataFrame(dict(zip(names, gaps, strict=True))).rename_axis("method").reset_index()


def rmse_by(
    predictions: Mapping[str, pd.DataFrame], facts: pd.DataFrame, column: str, bins: int = 6
) -> Estimates:
    """Return the RMSE over all cases at each value of a condition, or at the medians of equal bins."""
    condition = facts[column]
    if pd.api.types.is_float_dtype(condition) and condition.nunique() > bins:
        of_equal_count = pd.qcut(condition, bins, duplicates="drop")
        condition = condition.groupby(of_equal_count, observed=True).transform("median")
    parts = squared_errors(predictions, facts).groupby(condition, observed=True)
    return Estimates.along({value: resampled_rmse(squares, facts["group"]) for value, squares in parts})
