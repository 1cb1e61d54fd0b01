import numpy as np
import pandas as pd
import pytest
from scipy import stats

from polsoil.evaluate import bias, correlation, coverage, rmse, rmse_interval, unbiased_rmse
from polsoil.evaluate.scoring import score_table


def test_metrics_match_sums_done_by_hand():
    estimate, truth = np.array([1, 3, 2, 8, np.nan]), np.array([0, 0, 3, 5, 1.0])  # errors 1, 3, -1, 3
    assert (rmse(estimate, truth), bias(estimate, truth)) == pytest.approx((np.sqrt(5), 1.5))
    assert unbiased_rmse(estimate, truth) == pytest.approx(np.sqrt(5 - 1.5**2))
    assert unbiased_rmse(estimate, truth, np.array(list("aabbb"))) == pytest.approx(np.sqrt(2.5))
    assert correlation(estimate, truth) == pytest.approx(stats.pearsonr(estimate[:4], truth[:4])[0])
    assert coverage(estimate - 2, estimate + 2, truth) == 0.5
    assert np.isnan(rmse(estimate * np.nan, truth))


def test_the_interval_resamples_whole_fields():
    errors, fields = np.random.default_rng(0).standard_normal(100).repeat(25), np.arange(2500) // 25
    by_field, by_row = (
        np.diff(rmse_interval(errors, 0 * errors, groups))[0] for groups in (fields, np.arange(2500))
    )
    # The delta method: the standard error of the mean square over 100 fields, through the square root.
    standard_error = np.std(errors**2) / np.sqrt(100) / (2 * rmse(errors, 0 * errors))
    assert by_field == pytest.approx(2 * 1.96 * standard_error, rel=0.1)
    assert by_row < by_field / 3


def test_a_method_cannot_win_by_answering_only_easy_cases():
    facts = pd.DataFrame({"truth": [0.1, 0.2, 0.3, 0.4], "field": range(4), "group": range(4)})

    def prediction(values):
        return pd.DataFrame({"estimate": values, "forced": values, "flags": 0, "q05": np.nan, "q95": np.nan})

    table = score_table(
        {"picky": prediction([0.1, np.nan, np.nan, np.nan]), "steady": prediction(facts["truth"] + 0.02)},
        facts,
    )
    assert table["method"].tolist() == ["steady", "picky", "no skill"]
    assert table["answered"].tolist() == [1, 0.25, 1]
    assert table["rmse_common"].tolist() == pytest.approx([0.02, 0, 0.15])
