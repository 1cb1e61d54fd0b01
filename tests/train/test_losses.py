"""What training aims at: each loss is least for the true posterior, and faults are not taught as soil."""

import numpy as np
import pytest
import torch
from scipy import stats

from polsoil.models.network.storage import load_model
from polsoil.simulate import Knowledge, draw_samples, load_prior, load_sensor
from polsoil.simulate.observing import by_site
from polsoil.train.batch import make_batch
from polsoil.train.examples import example_of_passes
from polsoil.train.objective import Objective

SKEWED = stats.gamma(4, scale=0.05)


def test_the_loss_is_flat_at_the_true_mean_spread_and_quantiles():
    """A proper score's gradient vanishes at the truth (Gneiting and Raftery 2007), which SciPy gives."""
    moisture = torch.tensor(SKEWED.ppf((np.arange(20_000) + 1 / 2) / 20_000))
    truth = {
        "moisture": SKEWED.mean(),
        "moisture_std": SKEWED.std(),
        "moisture_below": SKEWED.mean() - SKEWED.ppf(0.05),
        "moisture_above": SKEWED.ppf(0.95) - SKEWED.mean(),
    }

    def slope(name, factor):
        posterior = {key: torch.tensor(value) for key, value in truth.items()}
        moved = posterior[name] = (factor * posterior[name]).requires_grad_()
        Objective().of_a_layer(posterior, moisture).mean().backward()
        return moved.grad.item()

    for name in truth:
        assert slope(name, 0.97) < 0 < slope(name, 1.03), name
        assert slope(name, 1) == pytest.approx(0, abs=0.02), name


def test_bad_dates_and_water_are_not_among_the_single_dates_that_it_learns_from():
    rng, sensor = np.random.default_rng(0), load_sensor("nisar").replace(bad_date_share=0.3)
    clean = by_site(draw_samples(load_prior("world"), sensor, 40, 0, 4))
    example = example_of_passes(rng, clean, [sensor], Knowledge(), True, False)
    example = example._replace(is_water=np.arange(len(example.is_water)) % 5 == 0)
    single_dates = make_batch(rng, example, load_model().card, single_date_share=1).single_dates
    is_good = ~example.is_outlier & ~example.is_water[example.evidence.pass_times.field]
    assert example.is_outlier.mean() > 0.05
    assert is_good.sum() > 100
    assert single_dates.truth["moisture"].numpy() == pytest.approx(example.truth["moisture"][is_good])
