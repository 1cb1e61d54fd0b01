import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from polsoil.datasets.cases import measured_cases
from polsoil.evaluate import rivals
from polsoil.evaluate.station_scores import by_station, difference, summary
from polsoil.models.predictions import plain_prediction


def stations(count=12, dates=20, seed=0):
    """Moisture that HH follows exactly, on two tracks."""
    rng = np.random.default_rng(seed)
    field, date = np.divmod(np.arange(count * dates), dates)
    moisture = rng.uniform(0.15, 0.3, count)[field] + rng.normal(0, 0.04, len(field))
    return pd.DataFrame(
        {
            "field_id": field,
            "date": 5 * date,
            "track": date % 2,
            "lat_deg": 3.0 * field,
            "lon_deg": 0,
            "frequency_ghz": 1.26,
            "sigma0_hh_db": -17 + 15 * moisture + rng.normal(0, 1, count)[field] * (2 * (date % 2) - 1),
            "mv_m3m3": moisture,
        }
    )


def cases_of(table, folder):
    table.to_csv(folder / "t.csv", index=False)
    return measured_cases(folder / "t.csv", {"incidence_deg": 40.0})


def test_the_scores_are_those_of_their_definitions(tmp_path):
    _, facts = cases_of(stations(), tmp_path)
    truth, field = facts["truth"], facts["field"]
    estimate = truth + np.random.default_rng(1).normal(0.03, 0.02, len(truth)) + 0.01 * field.astype(int)
    scores = summary(by_station(plain_prediction(estimate), facts))
    error = estimate - truth
    assert scores["rmse"] == pytest.approx(np.sqrt(np.mean(error**2)))
    assert scores["bias"] == pytest.approx(error.mean())
    assert scores["change"] == pytest.approx(np.sqrt(error.groupby(field).var(ddof=0).mean()))
    pearson = [stats.pearsonr(estimate[field == name], truth[field == name])[0] for name in field.unique()]
    assert scores["median_r"] == pytest.approx(np.median(pearson))
    assert scores["rmse_low"] < scores["rmse"] < scores["rmse_high"]


def test_a_shared_season_raises_r_but_not_the_anomalys(tmp_path):
    table = stations(dates=60)
    season = 0.1 * np.sin(2 * np.pi * table["date"] / 365)
    _, facts = cases_of(table.assign(mv_m3m3=0.3 + season + 0.3 * (table["mv_m3m3"] - 0.2)), tmp_path)
    noise = np.random.default_rng(1).normal(0, 0.012, len(table))
    scores = summary(by_station(plain_prediction(season + noise), facts))
    assert scores["median_r"] > 0.9 > 0.2 > abs(scores["anomaly_r"])


def test_a_difference_is_resampled_in_pairs(tmp_path):
    _, facts = cases_of(stations(), tmp_path)
    erring = facts["truth"] + 0.02 * facts["field"].astype(int)
    gaps = difference(plain_prediction(erring + 0.01), plain_prediction(erring), facts)
    assert (gaps["bias_low"], gaps["bias_high"]) == pytest.approx((0.01, 0.01))


def test_rivals_never_see_the_station_that_they_answer_for(tmp_path):
    observations, facts = cases_of(stations(), tmp_path)
    own = (facts["field"] == "3").to_numpy()
    changed = facts.assign(truth=facts["truth"].mask(own, 0.6))
    for rival in (rivals.constant, lambda facts: rivals.ridge(observations, facts)):
        assert rival(changed)[own] == pytest.approx(rival(facts)[own])
        assert abs(rival(changed) - rival(facts))[~own].max() > 0.01
    assert summary(by_station(plain_prediction(rivals.ridge(observations, facts)), facts))["median_r"] > 0.9


def test_a_probe_reading_that_was_given_is_never_scored(tmp_path):
    table = stations()
    is_given = table["date"] % 50 == 0
    observations, facts = cases_of(
        table.assign(prior_mv_m3m3=table["mv_m3m3"].round(2).where(is_given)), tmp_path
    )
    assert facts["truth"].isna().tolist() == is_given.tolist()
    readings = table[is_given & (table["field_id"] == 0)]
    line = np.interp(table["date"][:20], readings["date"], readings["mv_m3m3"].round(2))
    assert rivals.joined(observations["prior_mv_m3m3"].values, facts)[:20] == pytest.approx(line)
    with_second_pass = pd.concat([table.assign(prior_mv_m3m3=table["mv_m3m3"].where(is_given)), table])
    assert cases_of(with_second_pass, tmp_path).facts["truth"].isna().sum() == 2 * is_given.sum()
    assert cases_of(table.assign(prior_mv_m3m3=0.6), tmp_path).facts["truth"].notna().all()  # some product


def test_the_benchmark_scores_several_tables_against_every_rival(polsoil):
    table = stations(6, 8)
    table.to_csv("plain.csv", index=False)
    rich = table.assign(
        coarse_mv_m3m3=table["mv_m3m3"] + 0.05, land_cover=np.where(table["field_id"] < 3, "grass", "tree")
    )
    rich.assign(sme2_mv_m3m3=table["mv_m3m3"].where(table["track"] == 0) + 0.1).to_csv(
        "rich.csv", index=False
    )
    words = (
        "evaluate",
        "experiment=fields",
        "tables=[plain.csv,rich.csv]",
        "methods=[network,tsr,dsg,dubois]",
    )
    assert "or incidence=VALUE" in polsoil.refuses(*words)
    polsoil(*words, "incidence=40", "output=report")
    scores = pd.read_csv("report/scores.csv").set_index(["table", "method"])
    assert scores.loc[("rich.csv", "coarse product"), ["rmse", "change"]].tolist() == pytest.approx(
        [0.05, 0], abs=1e-6
    )
    assert scores.loc[("rich.csv", "sme2_mv_m3m3"), ["answered", "bias"]].tolist() == pytest.approx(
        [0.5, 0.1]
    )
    assert {"network, radar alone", "network, earlier passes only", "ridge", "constant", "dsg"} <= set(
        scores.loc["rich.csv"].index
    )
    assert not {"dsg", "dubois", "network, radar alone"} & set(scores.loc["plain.csv"].index)
    assert "Against the coarse product alone" in " ".join(
        json.loads(Path("report/scores.json").read_text())["answer"]
    )


def test_the_rivals_on_nisar_score_as_a_separate_script_found(data):
    observations, facts = measured_cases(
        data / "fields" / "nisar_uscrn.csv", {"incidence_deg": 40}, ["sme2_mv_m3m3"]
    )
    expected = {
        "constant": (rivals.constant(facts), (0.116, 0.061)),
        "SME2": (facts["sme2_mv_m3m3"], (0.109, 0.057)),
        "SMAP": (observations["coarse_mv_m3m3"].values, (0.114, 0.044)),
    }
    for name, (values, errors) in expected.items():
        scores = summary(by_station(plain_prediction(values), facts))
        assert (scores["rmse"], scores["change"]) == pytest.approx(errors, abs=0.001), name
