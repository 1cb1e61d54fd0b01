"""What a verdict must say, and must not."""

import numpy as np
import pandas as pd
import pytest

from polsoil.evaluate import scoring, sections
from polsoil.evaluate.station_scores import difference
from polsoil.evaluate.verdict import verdict
from polsoil.models.predictions import plain_prediction


def facts_of(stations, dates=20):
    field, day = np.indices((stations, dates)).reshape(2, -1)
    truth = np.random.default_rng(0).uniform(0.1, 0.4, field.size)
    return pd.DataFrame({"field": field, "group": field, "day": day.astype(float), "truth": truth})


def erring_by(spread, facts):
    return plain_prediction(
        facts["truth"].to_numpy() + np.random.default_rng(1).normal(0, spread, len(facts))
    )


def test_a_rival_that_wins_is_named_whatever_it_is():
    facts = facts_of(6)
    spreads = {"network": 0.04, "network, radar alone": 0.01, "ridge": 0.02, "tsr": 0.08}
    said = " ".join(
        verdict("network", {name: erring_by(v, facts) for name, v in spreads.items()}, [], facts, 0)
    )
    assert "Against 'ridge', it is worse in moisture" in said
    assert "tsr" not in said


@pytest.mark.parametrize(("stations", "has_intervals"), [(2, False), (4, False), (5, True)])
def test_a_few_stations_are_not_resampled(stations, has_intervals):
    facts = facts_of(stations)
    ours, theirs = erring_by(0.02, facts), erring_by(0.04, facts)
    assert np.isfinite(scoring.score(ours, facts)["rmse_all_low"]) == has_intervals
    assert np.isfinite(difference(ours, theirs, facts)["rmse_low"]) == has_intervals


def test_change_is_set_against_no_change_on_the_same_rows():
    facts = facts_of(6)
    is_steady = facts["field"] < 3
    facts.loc[is_steady, "truth"] = 0.2
    predictions = {"timid": plain_prediction(np.where(is_steady, 0.2, np.nan))}
    said = " ".join(sections.verdict(scoring.score_table(predictions, facts), predictions, facts))
    assert "scores 0.000, against 0.000 for assuming no change" in said
