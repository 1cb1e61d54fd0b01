import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil._mlflow import client_of, store_uri
from polsoil.evaluate import station_figures

RESULTS = Path(__file__).parents[2] / "docs/results.md"
RADAR = ("--incidence", 40, "--frequency", 1.26)


def one_station(dates=24):
    days = np.arange(dates)
    moisture = 0.22 + 0.08 * np.sin(1.3 * days)
    return pd.DataFrame(
        {
            "field_id": "<b>$x$",
            "date": pd.Timestamp("2026-05-01") + pd.to_timedelta(6 * days, "D"),
            "HH": -18 + 20 * moisture,
            "HV": -25 + 8 * moisture,
            "mv_m3m3": moisture.round(3),
        }
    )


def test_the_real_stations_give_the_manuals_figures(polsoil, data, monkeypatch):
    monkeypatch.setattr(station_figures, "_MOST_STATIONS", 2)
    said = polsoil("validate", data / "fields/nisar_uscrn.csv", "--incidence", 40, "-o", "report")
    scores = pd.read_csv("report/scores.csv", index_col="method")
    assert scores.loc[["network", "sme2_mv_m3m3"], "rows"].tolist() == [1326, 885]
    for method in ("network", "network, no coarse product", "network, radar alone"):
        own = scores.loc[method]
        assert re.search(
            rf"\| {own.rmse:.3f} \(.*\) \| {own.change:.3f} \| {own.median_r:.2f} \|", RESULTS.read_text()
        )
    assert "Against the coarse product alone, it is better in moisture" in said


def test_readings_that_were_inputs_are_not_scored_and_are_joined_by_lines(polsoil):
    table = one_station()
    table.to_csv("all.csv", index=False)
    table.assign(prior_mv_m3m3=table["mv_m3m3"][::3], prior_mv_std_m3m3=0.02).to_csv("third.csv", index=False)
    said = polsoil("validate", "third.csv", *RADAR, "-o", "column")
    polsoil("validate", "all.csv", *RADAR, "--reveal-every", 3, "-o", "flag")
    scores = pd.read_csv("column/scores.csv", index_col="method")
    pd.testing.assert_frame_equal(scores, pd.read_csv("flag/scores.csv", index_col="method"))
    assert (scores["rows"] == 16).all()
    is_scored = table.index % 3 > 0
    errors = table["mv_m3m3"].where(~is_scored).interpolate() - table["mv_m3m3"]
    assert scores["rmse"]["probes joined"] == pytest.approx(
        np.sqrt((errors[is_scored] ** 2).mean()), rel=1e-4
    )
    assert re.search(
        rf"your own probe readings joined by lines, .* against {scores.rmse['probes joined']:.3f}", said
    )


def test_one_station_gets_a_verdict_first_and_a_tracked_run(polsoil):
    table = one_station()
    table.drop(columns="mv_m3m3").assign(mine=table["mv_m3m3"] + 0.001).to_csv("t.csv", index=False)
    table[["date", "mv_m3m3"]].to_csv("logger.csv", index=False)
    said = polsoil("validate", "t.csv", *RADAR, "--probes", "logger.csv", "--compare", "mine", "-o", "report")
    assert re.search(r"Against a constant that knows the mean .* better in change", said)
    assert "Against mine, it is worse in moisture" in said
    page = Path("report/report.html").read_text()
    assert page.index("On 24 probe readings at 1 station") < page.index("<img") < page.index("<table")
    assert "<b>" not in page
    assert pd.read_csv("report/cases.csv")["date"][1] == "2026-05-07"
    client = client_of(store_uri(Path("polsoil-runs")))
    (run,) = client.search_runs([client.get_experiment_by_name("polsoil").experiment_id])
    assert (run.data.tags["command"], run.data.metrics["network/rows"]) == ("validate", 24)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--frequency", 1.26), "--incidence"),
        ((*RADAR, "--compare", "theirs"), "column 'theirs'"),
        ((*RADAR, "--methods", "duboys"), "dubois"),
        ((*RADAR, "--probes", "nowhere"), "does not exist"),
        ((*RADAR, "--reveal-every", 1), "reveal"),
    ],
)
def test_a_slip_gets_one_line_and_leaves_nothing(polsoil, words, message):
    one_station().to_csv("t.csv", index=False)
    assert message in polsoil.refuses("validate", "t.csv", *words, "-o", "report")
    assert [path.name for path in Path().iterdir()] == ["t.csv"]
