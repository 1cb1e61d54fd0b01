"""The expected values are those of the plain blocks, which training uses."""

import numpy as np
import pytest
import xarray as xr

from polsoil.models.frozen.format_3 import architecture
from polsoil.models.network.retriever import Network
from polsoil.polarimetry import covariance_of, make_observations


@pytest.mark.parametrize("past_only", [False, True])
def test_the_compiled_blocks_are_the_plain_ones(monkeypatch, past_only):
    """Ragged series on two tracks, with repeats, long gaps, and a field that no pass sees."""
    rng, count = np.random.default_rng(0), 400
    field = rng.integers(0, 12, count)
    hh = np.where(field == 5, np.nan, rng.gamma(20, 0.002, count))
    observations = make_observations(
        covariance_of(hh, hh / 7, np.nan, np.nan),
        field=field,
        day=20_000.0 + rng.integers(0, 60, count) + 800 * (field == 3) * rng.integers(0, 2, count),
        track=rng.choice(["a", "b"], count),
        incidence_deg=40.0,
        frequency_ghz=1.26,
    )
    network = Network(past_only=past_only)
    compiled = network(observations), network.daily(observations)
    monkeypatch.setattr(architecture, "refined", lambda *_: pytest.fail("it should be left out"))
    monkeypatch.setattr(architecture, "is_small_job", lambda: True)
    for found, expected in zip(compiled, (network(observations), network.daily(observations)), strict=True):
        assert expected["soil_moisture"].notnull().mean() > 0.8
        xr.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-5)
