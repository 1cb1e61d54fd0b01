"""Each sentence that a report says about its rules, against a case worked by hand."""

import numpy as np
import pandas as pd
import pytest

from polsoil.datasets.cases import Cases
from polsoil.evaluate import sections, station_figures
from polsoil.evaluate.daily_report import what_the_radar_adds
from polsoil.evaluate.ladder import findings
from polsoil.evaluate.ladder.climbing import Climbed
from polsoil.evaluate.report import Report, Section, write_report
from polsoil.evaluate.resampling import paired_differences, resampled_rmse, rmse_by, squared_errors
from polsoil.evaluate.scoring import score_table
from polsoil.evaluate.several_models import seeds_section
from polsoil.models import make_estimates
from polsoil.models.predictions import plain_prediction, prediction_of
from polsoil.pictures import reports
from polsoil.polarimetry import Flag, make_observations


def facts_of(truth, **columns):
    return pd.DataFrame({"truth": truth, "field": range(len(truth)), "group": range(len(truth)), **columns})


def test_a_classical_value_is_held_in_range_and_an_unanswered_case_gets_the_true_mean():
    """The truth's mean is 0.25. The values count as 0.02, 0.5, 0.25 and 0.25, so the errors are 0.08, 0.3,
    0.05 and 0.15."""
    flags = np.array([0, 0, Flag.NO_SOLUTION, Flag.NO_DATA])
    observations = make_observations(np.zeros((4, 3, 3)))
    result = make_estimates(observations, flags, soil_moisture=np.array([0.0, 0.9, 0.5, np.nan]))
    predictions = {"classical": prediction_of(result, clipped=True), "other": prediction_of(result)}
    scores = score_table(predictions, facts_of([0.1, 0.2, 0.3, 0.4])).set_index("method")
    assert scores.loc["classical", "rmse_all"] == pytest.approx(
        np.sqrt((0.0064 + 0.09 + 0.0025 + 0.0225) / 4)
    )
    assert scores.loc["other", "rmse_all"] == pytest.approx(np.sqrt((0.01 + 0.49 + 0.0025 + 0.0225) / 4))
    assert scores.loc["classical", ["answered", "rmse"]].tolist() == pytest.approx([0.5, 0.5])
    assert scores.loc["no skill", "rmse_all"] == pytest.approx(np.sqrt(0.0125))


def test_the_figure_of_coverage_and_the_verdict_use_the_interval_that_users_get():
    """Of 20 truths, one is below 0.105 and four are above 0.255. The spread would hold them all."""
    facts = facts_of(0.1 + 0.01 * np.arange(20))
    predictions = {"net": plain_prediction(np.full(20, 0.2)).assign(q05=0.105, q95=0.255, std=1.0)}
    assert sections.interval_shares(predictions, facts["truth"]).loc["net"].tolist() == pytest.approx(
        [5, 75, 20]
    )
    assert "holds 75" in " ".join(sections.verdict(score_table(predictions, facts), predictions, facts))


def test_differences_are_paired_and_a_models_seeds_count_as_one_method():
    """Each error is a multiple of one set of errors, so the pairs leave only that set's own small spread."""
    errors = np.random.default_rng(0).normal(0, 0.05, 400)
    facts, size = facts_of(np.full(400, 0.25)), np.sqrt(np.mean(errors**2))
    multiples = {"a": 1, "b": 1.02, "c (seed 0)": 2, "c (seed 1)": 3}
    predictions = {label: plain_prediction(0.25 + times * errors) for label, times in multiples.items()}
    resampled = resampled_rmse(squared_errors(predictions, facts), facts["group"])
    gaps = paired_differences(resampled, "a").set_index("method")
    assert gaps["difference"].tolist() == pytest.approx([0.02 * size, 1.5 * size, -size])
    assert 0 < gaps.loc["b", "difference_low"] < gaps.loc["b", "difference_high"] < resampled["a"].std()
    assert gaps.loc["c", "difference_low"] < 1.1 * size < 1.9 * size < gaps.loc["c", "difference_high"]

    (_, table), *_ = seeds_section(score_table(predictions, facts)).tables
    assert table[["method", "rmse_all", "seeds"]].to_numpy().tolist() == [
        ["c", f"{2.5 * size:.4f} ± {size / np.sqrt(2):.4f}", 2]
    ]


def test_each_crop_is_scored_on_its_own_cases():
    facts = facts_of(np.full(12, 0.2), crop=["wheat", "corn"] * 6)
    by_crop = rmse_by({"a": plain_prediction(np.array([0.21, 0.25] * 6))}, facts, "crop")
    assert by_crop.value["a"].to_dict() == pytest.approx({"corn": 0.05, "wheat": 0.01})


def test_the_ladders_words_follow_its_scores():
    truth = np.tile([0.1, 0.3], 50)  # so that no skill errs by 0.1

    def rung(name, crop, **errors_by_set):
        predictions = {
            channels: {label: plain_prediction(truth + error) for label, error in errors.items()}
            for channels, errors in errors_by_set.items()
        }
        return Climbed(name, name, "", facts_of(truth, crop=crop), predictions)

    low = rung(
        "low",
        "bare",
        symmetric={"network": 0.03, "dubois": 0.05, "nned-chain": 0.07},
        powers={"network": 0.03},
    )
    full = {"network": 0.06, "dubois": 0.091, "nned-chain": 0.089}
    high = rung("high", "wheat", symmetric=full, powers={"network": 0.08}, hh_hv={"network": 0.095})
    bare, wheat, dual = findings.which_to_use([low, high], ["dubois", "nned-chain"])
    assert (
        "use network (0.030, against 0.100 with no skill). The best classical method is dubois (0.050)."
        in bare
    )
    assert wheat.endswith("The best classical method is nned-chain (0.089).")
    assert "no method works well" in dual
    assert "dubois and nned-chain cannot answer" in dual
    _, always, stops = findings.where_each_stops([low, high])
    assert (always[2:], stops[2:]) == (
        "network and nned-chain work on every rung.",
        "dubois works only on 'low'.",
    )
    of_the_term, of_a_decomposition = findings.what_is_added(findings.gains([low, high]))
    assert "on 1 of 2 rungs, and most on 'high', by 0.020" in of_the_term
    assert "most on 'high', by 0.002" in of_a_decomposition
    assert of_a_decomposition.endswith("It does harm on 'low'.")


def test_the_ladder_advises_no_method_that_does_not_work_and_tells_of_measured_wheat():
    truth = np.tile([0.1, 0.3], 50)  # so that no skill errs by 0.1, and to work is to err by under 0.09

    def rung(name, errors, **how):
        predictions = {label: plain_prediction(truth + error) for label, error in errors.items()}
        return Climbed(name, name, "", facts_of(truth, crop="wheat"), {"symmetric": predictions}, **how)

    simulated = rung("crops", {"network": 0.0903, "boosting": 0.0897})
    measured = rung("t.csv", {"network": 0.12}, is_measured=True)
    first, _, last = findings.which_to_use([simulated, measured], [])
    assert first == "crops: use boosting (0.090, against 0.100 with no skill)."
    assert last.startswith("Under wheat, on the measured t.csv: no method works well.")


@pytest.mark.parametrize(("with_radar", "is_worse"), [(0.05, True), (0.02, False)])
def test_a_validation_says_when_the_radar_makes_the_answer_worse(with_radar, is_worse):
    facts = pd.DataFrame({"truth": np.tile([0.1, 0.2, 0.3], 6), "field": np.arange(18) // 3})
    predictions = {"net": facts["truth"] + with_radar, "net, no radar": facts["truth"] + 0.03}
    (said,) = what_the_radar_adds(
        {label: plain_prediction(each) for label, each in predictions.items()}, facts, 0
    )
    assert said.endswith("the radar makes the answer worse in moisture.") == is_worse


def test_a_report_is_fit_to_print_and_keeps_a_users_text_as_text(tmp_path):
    scores = pd.DataFrame({"method": ["a_b & 5%"], "bias": [-0.0001]})
    figure = reports.curves(pd.DataFrame({"a": [0.1, 0.2]}), "x")
    section = Section("S", ["Run `polsoil <b>`."], [("In m³/m³.", scores)], [("F", figure)])
    page = write_report(Report("T", [], scores, [section]), tmp_path / "r", {}, False).read_text()
    assert "<code>polsoil &lt;b&gt;</code>" in page
    assert ">0.000<" in page
    assert (tmp_path / "r/figures/1-s-1.pdf").read_bytes().startswith(b"%PDF")
    latex = (tmp_path / "r/tables/1-s-1.tex").read_text()
    assert r"a\_b \& 5\% & 0.000 \\" in latex
    assert r"\caption{In m$^3$/m$^3$.}" in latex


def test_a_stations_line_joins_its_passes_across_days_of_weather(monkeypatch):
    drawn = []
    monkeypatch.setattr(station_figures, "draw_station", lambda rows, _: drawn.append(rows) or b"")
    if_pass = np.array([1, np.nan, np.nan, 1])
    observations = make_observations(if_pass[:, None, None] * np.eye(3), field=0, day=np.arange(4.0))
    facts = pd.DataFrame({"truth": 0.2 * if_pass, "field": "a"})
    station_figures.station_figures("", "net", plain_prediction(0.3 * if_pass), Cases(observations, facts))
    assert drawn[0]["estimate"].tolist() == [0.3, 0.3]
