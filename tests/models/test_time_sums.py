"""The running sums against the full matrices that they stand for, and NumPy against PyTorch."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.models.frozen.format_2.torch_weights import TrainableWeights
from polsoil.models.frozen.format_3.architecture import PoolingNetwork
from polsoil.models.network.gathering import Samples
from polsoil.models.network.storage import load_model
from polsoil.models.network.time_sums import FOREVER, SeriesMean, Times, TimeSums, Window, days_since
from polsoil.observations.series import series_of
from polsoil.simulate import Knowledge, load_prior, load_sensor
from polsoil.train.batch import in_series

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
def test_the_sums_and_their_adjoint_are_those_of_the_full_matrix(sources, targets, window, past_only):
    expected, sums = full_matrix(sources, targets, window, past_only), TimeSums(sources, targets, past_only)
    forwards = np.zeros((sums.targets, 1, sums.sources), np.float32)
    sums.add(forwards, identity(sums.sources), 0, window)
    assert forwards[:, 0] == pytest.approx(expected, abs=1e-5)
    backwards = np.zeros((sums.sources, 1, sums.targets), np.float32)
    sums.add(backwards, identity(sums.targets), 0, window, adjoint=True)
    assert backwards[:, 0] == pytest.approx(expected.T, abs=1e-5)


@given(TIMES, st.booleans())
def test_a_series_mean_and_its_adjoint_are_those_of_the_full_matrix(rows, past_only):
    expected = full_matrix(rows, rows, Window(FOREVER), past_only)
    expected /= expected.sum(axis=1, keepdims=True)
    values, mean = np.sin(np.arange(len(rows.day), dtype=np.float32)), SeriesMean(rows, past_only)
    assert mean(values) == pytest.approx(expected @ values, abs=1e-5)
    assert mean.adjoint(values) == pytest.approx(expected.T @ values, abs=1e-5)


def test_days_are_counted_from_the_fields_own_last_source():
    sources = Times(np.array([0, 0, 2]), np.array([3, 10, 5]))
    targets = Times(np.array([0, 0, 0, 0, 1, 2, 2]), np.array([2, 3, 9, 12, 20, 4, 8]))
    assert days_since(sources, targets) == pytest.approx([np.nan, 0, 6, 2, np.nan, np.nan, 3], nan_ok=True)


def test_numpy_answers_as_the_network_that_pytorch_trains():
    model, prior = load_model(), load_prior("world")
    prior = prior.replace(season=prior.season.replace(fields=2, dates=8))
    knowledge = Knowledge(track=1, position=1, ndvi=1, land_cover=1, coarse=1, rain=1, air_temperature=1)
    observations, _ = simulated_daily_cases(prior, [load_sensor("nisar")], knowledge, 2, 0)
    samples = Samples.of(model.card, observations, series_of(observations), past_only=False)
    evidence = samples.gather(slice(None), samples.calendar).evidence
    entry, pools = in_series(model.card, evidence, np.ones(len(evidence.passes.rows), bool))
    weights = TrainableWeights(model.weights)
    with torch.no_grad():
        trained = PoolingNetwork(model.card, weights.by_name, weights.backend).states(
            torch.tensor(entry), pools
        )
    assert PoolingNetwork(model.card, model.weights).states(entry, pools) == pytest.approx(
        trained.numpy(), abs=2e-3
    )
