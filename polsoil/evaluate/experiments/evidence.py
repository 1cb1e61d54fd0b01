"""Where the radar should add to rain and a coarse product, shown in simulation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from polsoil._errors import PolsoilError
from polsoil._progress import progress
from polsoil._settings import merged
from polsoil.datasets.daily_cases import simulated_daily_cases
from polsoil.evaluate.daily_report import NO_RADAR, RADAR, without
from polsoil.evaluate.report import Report, Section
from polsoil.evaluate.report_tables import with_interval
from polsoil.evaluate.station_scores import difference, only, summaries
from polsoil.evaluate.study import Study
from polsoil.observations.bundle import has_radar
from polsoil.simulate import Knowledge, Prior, load_sensor

_LEAST_SITES = 10
_TEXT = (
    "Each case is simulated, and retrieved day by day with and without its radar. Only the days from the "
    "first pass on are scored. 'Change' is the RMSE once each field's bias is removed, in m³/m³. Brackets "
    "hold 95 % confidence intervals, from resampling the fields, each of which has a site of its own."
)


def evidence(
    study: Study, sensor: str, common: Mapping[str, Any], situations: Mapping[str, Mapping[str, Any]]
) -> Report:
    """See `configs/experiment/evidence.yaml`."""
    judged, radar = (
        study.judged,
        study.any_mode_sensor if study.model or study.config.sensor else load_sensor(sensor),
    )
    if not study.prior.landscape:
        raise PolsoilError("This experiment needs a prior with a landscape: give prior=world.")
    scores, gains, seed = [], [], study.config.seed
    with progress("Testing", len(situations)) as advance:
        for name, changes in situations.items():
            changes = merged(common, changes)
            prior = Prior.parse(merged(study.prior.model_dump(), changes["prior"]), "experiment.situations")
            knowledge = Knowledge.parse(changes["knowledge"], "experiment.situations")
            sites = max(study.config.cases // (prior.season.fields * prior.season.dates), _LEAST_SITES)
            observations, facts = simulated_daily_cases(prior, [radar], knowledge, sites, seed)
            # Only a site's last field is retrieved, since its first has the gauge.
            is_last = facts["field"].to_numpy() % prior.season.fields == prior.season.fields - 1
            observations, facts = observations.isel(sample=is_last), facts[is_last].reset_index(drop=True)
            facts = only(facts, pd.Series(has_radar(observations)).groupby(facts["field"]).cummax())
            predictions = {
                judged: study.predict_days(judged, observations),
                f"{judged}, {NO_RADAR}": study.predict_days(judged, without(observations, [RADAR])),
            }
            scores.append(summaries(predictions, facts, seed).assign(situation=name))
            gaps = difference(predictions[judged], predictions[f"{judged}, {NO_RADAR}"], facts, seed)
            gains.append(
                {
                    "situation": name,
                    **{score: with_interval(gaps, score, "+") for score in ("rmse", "change", "median_r")},
                }
            )
            advance()
    table = pd.concat(scores, ignore_index=True)
    tables = [
        ("What the radar changes. For errors, below zero is better.", pd.DataFrame(gains)),
        ("The scores.", table[["situation", "method", "rmse", "change", "median_r", "coverage_90"]]),
    ]
    answer = [
        f"With {gain['situation']}, the radar changes the error in change by {gain['change']}."
        for gain in gains
    ]
    return Report(
        "What the radar adds to rain and a coarse product",
        answer,
        table,
        [Section("By situation", [_TEXT], tables)],
    )
