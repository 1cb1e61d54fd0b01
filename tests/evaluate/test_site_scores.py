"""Each station's scores, against pytesmo and against series whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from pytesmo import metrics as pytesmo
from pytesmo.time_series.anomaly import calc_anomaly
from scipy import signal

from polsoil.evaluate import site_scores as ours


def stations(count, dates, persistence, seed=0):
    """Truth and errors that both keep this share from one date to the next, three days later."""
    random = np.random.default_rng(seed)
    truth, error, other = signal.lfilter(
        [np.sqrt(1 - persistence**2)], [1, -persistence], random.normal(size=(3, count, dates + 50))
    )[..., 50:].reshape(3, -1)
    field, date = np.divmod(np.arange(count * dates), dates)
    facts = pd.DataFrame({"field": field, "day": 20_000.0 + 3 * date, "truth": 0.25 + 0.05 * truth})
    return facts, facts["truth"] + 0.02 + 0.03 * error, 0.1 + 0.6 * facts["truth"] + 0.01 * other


def test_the_scores_are_pytesmos():
    facts, estimate, _ = stations(1, 80, 0.6)
    (scores,) = ours.site_scores(estimate, facts).itertuples()
    x, y = estimate.to_numpy(), facts["truth"].to_numpy()
    assert (scores.bias, scores.ubrmsd, scores.r) == pytest.approx(
        (pytesmo.bias(x, y), pytesmo.ubrmsd(x, y), pytesmo.pearson_r(x, y))
    )
    dates = pd.to_datetime(facts["day"], unit="D")
    anomalies = [
        calc_anomaly(pd.Series(values, pd.DatetimeIndex(dates)), window_size=35).to_numpy()
        for values in (x, y)
    ]
    assert scores.anomaly_r == pytest.approx(pytesmo.pearson_r(*anomalies))


def test_for_independent_dates_the_intervals_are_pytesmos():
    facts, estimate, _ = stations(1, 30, 0)
    x, y, count = estimate.to_numpy(), facts["truth"].to_numpy(), np.array(30)
    bias, *of_bias = pytesmo.with_analytical_ci(pytesmo.bias, x, y)
    ubrmsd, *of_ubrmsd = pytesmo.with_analytical_ci(pytesmo.ubrmsd, x, y)
    r, *of_r = pytesmo.with_analytical_ci(pytesmo.pearson_r, x, y)
    assert ours.bias_interval(bias, ubrmsd, count, count) == pytest.approx(of_bias)
    assert ours.ubrmsd_interval(ubrmsd, count, count) == pytest.approx(of_ubrmsd)
    assert ours.correlation_interval(r, count) == pytest.approx(of_r)


def test_the_intervals_hold_when_the_soil_remembers():
    facts, estimate, _ = stations(300, 150, 0.7)
    scores = ours.site_scores(estimate, facts)
    assert scores["independent"].median() == pytest.approx(150 * 0.3 / 1.7, rel=0.2)
    assert ((scores["bias_low"] < 0.02) & (scores["bias_high"] > 0.02)).mean() == pytest.approx(
        0.95, abs=0.035
    )
    naive = 1.96 * scores["ubrmsd"] / np.sqrt(150)
    assert (abs(scores["bias"] - 0.02) < naive).mean() < 0.7


def test_triple_collocation_is_pytesmos_and_finds_the_errors_that_were_put_in():
    facts, radar, coarse = stations(1, 3000, 0.5)
    facts["truth"] += np.random.default_rng(1).normal(0, 0.015, len(facts))
    (found,) = ours.site_collocation(radar, coarse, facts).itertuples()
    _, scaled_errors, scales = pytesmo.tcol_metrics(
        radar.to_numpy(), coarse.to_numpy(), facts["truth"].to_numpy()
    )
    assert (found.radar, found.coarse, found.probe) == pytest.approx(scaled_errors / scales)
    assert found.radar_low < 0.03 < found.radar_high < 0.033
    assert found.probe_low < 0.015 < found.probe_high < 0.02
    assert ours.site_collocation(radar[:50], coarse[:50], facts[:50]).empty


def test_at_one_station_a_real_difference_is_told_from_none():
    facts, estimate, _ = stations(1, 120, 0.5)
    error = estimate - facts["truth"]
    worse = ours.difference_in_time(estimate, facts["truth"] + error / 2, facts)
    assert worse["rmse"] == pytest.approx(np.sqrt((error**2).mean()) / 2)
    assert worse["rmse_low"] > 0 < worse["change_low"]
    equal = ours.difference_in_time(estimate, facts["truth"] + error.to_numpy()[::-1], facts)
    assert equal["rmse_low"] < 0 < equal["rmse_high"]


def test_a_second_row_on_each_date_adds_no_independent_dates():
    facts, estimate, _ = stations(1, 40, 0.4)
    twice = ours.site_scores(
        pd.concat([estimate] * 2, ignore_index=True), pd.concat([facts] * 2, ignore_index=True)
    )
    assert twice["independent"].item() == pytest.approx(
        ours.site_scores(estimate, facts)["independent"].item()
    )
