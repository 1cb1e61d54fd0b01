"""The running sums against the full matrices that they stand for, and NumPy against PyTorch."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from polsoil.models.network.time_sums import FOREVER, SeriesMean, Times, TimeSums, Window, days_since
from polsoil.models.zoo.sums import DenseSums

TIMES = st.lists(st.tuples(st.integers(0, 2), st.integers(-20, 30)), min_size=1, max_size=20).map(
    lambda rows: Times(*np.transpose(sorted(rows)))
)
WINDOWS = st.builds(Window, st.sampled_from([0.2, 5.0, FOREVER]), st.booleans(), st.booleans())


def full_matrix(sources, targets, window, past_only):
    ago = targets.day[:, None] - sources.day
    is_reached = np.where(ago >= 0, window.before, window.after and not past_only)
    return (targets.field[:, None] == sources.field) * is_reached * np.exp(-abs(ago) / window.memory_days)


def identity(size):
    return np.eye(size, dtype=np.float32)[:, None]


@given(TIMES, TIMES, WINDOWS, st.booleans())
def test_the_sums_are_those_of_the_full_matrix(sources, targets, window, past_only):
    expected, sums = full_matrix(sources, targets, window, past_only), TimeSums(sources, targets, past_only)
    forwards = np.zeros((sums.targets, 1, sums.sources), np.float32)
    sums.add(forwards, identity(sums.sources), 0, window)
    assert forwards[:, 0] == pytest.approx(expected, abs=1e-5)


@given(TIMES, st.booleans())
def test_a_series_mean_is_that_of_the_full_matrix(rows, past_only):
    expected = full_matrix(rows, rows, Window(FOREVER), past_only)
    expected /= expected.sum(axis=1, keepdims=True)
    values, mean = np.sin(np.arange(len(rows.day), dtype=np.float32)), SeriesMean(rows, past_only)
    assert mean(values) == pytest.approx(expected @ values, abs=1e-5)


def test_days_are_counted_from_the_fields_own_last_source():
    sources = Times(np.array([0, 0, 2]), np.array([3, 10, 5]))
    targets = Times(np.array([0, 0, 0, 0, 1, 2, 2]), np.array([2, 3, 9, 12, 20, 4, 8]))
    assert days_since(sources, targets) == pytest.approx([np.nan, 0, 6, 2, np.nan, np.nan, 3], nan_ok=True)


@given(TIMES, TIMES, WINDOWS, st.booleans())
def test_the_dense_sums_of_training_are_those_of_the_full_matrix(sources, targets, window, past_only):
    sources, targets = (times._replace(field=0 * times.field) for times in (sources, targets))
    source_day, target_day = (torch.tensor(times.day[None]).float() for times in (sources, targets))
    sums = DenseSums(source_day, torch.ones_like(source_day).bool(), target_day, torch.tensor(past_only))
    expected = full_matrix(sources, targets, window, past_only)
    assert sums.weights(window)[0].T.numpy() == pytest.approx(expected, abs=1e-5)
