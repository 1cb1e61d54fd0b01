"""The shipped network in the trials that join several real tables, or change one."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import stations
from benchmarks.stations import COARSE, COVER


def test_between_passes_it_beats_smap(data):
    found = stations.between_passes(data)
    ours = found.pop("polsoil")
    for theirs in found.values():
        assert ours["rmse"] < theirs["rmse"]
        assert ours["change"] < theirs["change"]
        assert ours["median_r"] > theirs["median_r"]


@pytest.mark.parametrize("lacking", [[*COARSE, *COVER], COARSE, []])
def test_one_dark_date_leaves_the_others(data, lacking):
    assert stations.one_dark_date(data, lacking)["90th centile"] < 0.01


def test_both_bands_give_one_level_and_sentinel_1_gains(data):
    found = stations.both_bands(data, [*COARSE, *COVER])
    assert found["together"]["gap in level"] < min(0.02, found["apart"]["gap in level"])
    assert found["together"]["change"] < found["apart"]["change"]


@pytest.mark.filterwarnings("ignore:The method knows")
def test_cover_and_ndvi_make_no_table_worse(data):
    found = pd.DataFrame(stations.what_cover_and_ndvi_do(data))
    assert len(found.columns) >= 3
    assert np.all(found.loc["with"] <= found.loc["without"] + 0.005)
