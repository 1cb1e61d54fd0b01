"""The running sums of format 2, whose models must keep their answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polsoil.models.frozen.format_2.pooling import DRYING_DAYS, POOLS, SEASON_DAYS, Layout
from polsoil.observations.series import Series


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 30), st.integers(0, 2)), min_size=1, max_size=25))
def test_the_running_sums_are_those_of_the_full_matrices(rows):
    field, day, track = np.transpose(sorted(rows))
    layout = Layout(
        Series(np.arange(len(rows)), field, 0 * field, day.astype(float), track), np.full(len(rows), 40)
    )
    same_field, ago = field[:, None] == field, day[:, None] - day
    kernels = {
        "days before": np.exp(-abs(ago) / DRYING_DAYS) * (ago >= 0),
        "days after": np.exp(-abs(ago) / DRYING_DAYS) * (ago <= 0),
        "season": np.exp(-abs(ago) / SEASON_DAYS) * (1 + (ago == 0)),
        "whole series": 1,
        "same track": track[:, None] == track,
    }
    expected = np.stack([same_field * kernels[pool] for pool in POOLS], axis=1)
    identity = np.repeat(np.eye(len(rows), dtype=np.float32)[:, None], len(POOLS), axis=1)
    assert layout(identity) == pytest.approx(expected, abs=1e-5)
    assert layout.adjoint(identity) == pytest.approx(expected.transpose(2, 1, 0), abs=1e-5)
    weights = np.random.default_rng(0).uniform(0.1, 10, identity.shape[:2]).astype(np.float32)
    weighted = expected * weights.T
    assert layout.means(identity, weights) == pytest.approx(weighted / weighted.sum(-1)[..., None], abs=1e-5)


def test_a_fields_means_do_not_depend_on_the_fields_beside_it():
    rng = np.random.default_rng(0)
    field = np.repeat(np.arange(6), [3, 200, 1, 90, 130, 7])
    day = np.cumsum(rng.integers(0, 9, len(field))).astype(float)
    series = Series(np.arange(len(field)), field, 0 * field, day, rng.integers(-1, 2, len(field)))
    values = rng.normal(size=(len(field), len(POOLS), 3)).astype(np.float32)
    weights = rng.uniform(0.1, 10, values.shape[:2]).astype(np.float32)
    together = Layout(series, np.full(len(field), 40)).means(values, weights)
    for own in field == np.unique(field)[:, None]:
        alone = Layout(series.select(own), np.full(own.sum(), 40)).means(values[own], weights[own])
        assert together[own] == pytest.approx(alone, abs=1e-6)
