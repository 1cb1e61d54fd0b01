"""The shipped network is no worse than reached.csv records, by more than each figure's noise.

`python -m benchmarks.accuracy DATA --write` records the figures anew. A commit that loosens one says why.
"""

from functools import cache

import pytest

from benchmarks.accuracy import MADE_UP, MEASURED, figures, losses, recorded

QUANTILES = ["estimate", "q05", "q95"]


@cache
def made_up(name):
    return MADE_UP[name](None)


def worse_figures(name, estimates, truths):
    loss = losses(figures(estimates, truths), recorded().loc[name])
    return loss[~(loss <= 1)].to_dict()  # so that a figure that has become NaN counts too


def test_every_data_set_is_recorded():
    assert set(recorded().index.unique("data")) == {*MADE_UP, *MEASURED}


@pytest.mark.parametrize("name", MADE_UP)
def test_no_figure_has_got_worse_on_made_up_fields(name):
    assert worse_figures(name, *made_up(name)) == {}


@pytest.mark.filterwarnings("ignore:The method knows")
@pytest.mark.parametrize("name", MEASURED)
def test_no_figure_has_got_worse_on_measured_fields(data, name):
    assert worse_figures(name, *MEASURED[name](data)) == {}


def test_the_guard_notices_an_offset_half_the_swing_and_lost_answers():
    estimates, truths = made_up("simulation")
    wetter = estimates.assign(**{name: estimates[name] + 0.02 for name in QUANTILES})
    assert "bias" in worse_figures("simulation", wetter, truths)
    halved = estimates.assign(anomaly=estimates["anomaly"] / 2)
    assert "slope" in worse_figures("simulation", halved, truths)
    assert "rows" in worse_figures("simulation", estimates.mask(truths["field"] < 20), truths)
