"""Every method and rival on one measured table, under each set of inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._progress import progress
from polsoil.datasets.cases import Cases
from polsoil.evaluate import rivals
from polsoil.evaluate.study import Study
from polsoil.models.predictions import plain_prediction
from polsoil.models.protocol import inputs_used
from polsoil.observations.bundle import numbers_of
from polsoil.observations.inputs import INPUTS

CONSTANT = "constant"
COARSE = "coarse product"
PROBES = "probes joined"
PASSES_JOINED = "passes joined"
BUCKET = "bucket"
TREES = "trees on the weather"
RIDGE = "ridge"
RIDGE_WITHOUT_RADAR = "ridge, no radar"
EARLIER = "earlier passes only"
_MOST_CUT_OFFS = 200
_NO_ANOMALY = dict.fromkeys(("anomaly", "anomaly_q05", "anomaly_q95"), np.nan)  # each is about another mean


@dataclass
class Contest:
    predictions: dict[str, pd.DataFrame] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    """Why each method that is not there could not answer."""

    def enter(self, label: str, values: Array) -> None:
        if np.isfinite(values).any():
            self.predictions[label] = plain_prediction(values)


def _from_earlier_passes(study: Study, label: str, observations: xr.Dataset) -> pd.DataFrame:
    """Answer each date as it would have been answered on its own day."""
    if getattr(study.retriever(label)[0], "answers_days", False):  # such a network does it in one run
        return study.predict(label, observations, past_only=True).assign(**_NO_ANOMALY)
    day = np.floor(observations["day"].values)
    parts = []
    for today in np.unique(day):
        so_far = np.flatnonzero(day <= today)
        prediction = study.predict(label, observations.isel(sample=so_far)).set_axis(so_far)
        parts.append(prediction[day[so_far] == today])
    return pd.concat(parts).sort_index().assign(**_NO_ANOMALY)


def _input_sets(observations: xr.Dataset, without: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """Return the variables that each set lacks, for those that differ on this table.

    The full set has no name.
    """
    sets: dict[str, list[str]] = {"": []}
    for name, inputs in without.items():
        for unknown in set(inputs) - INPUTS.keys():
            raise PolsoilError(
                f"Config at experiment.without: '{unknown}' is no input; see `polsoil inputs`."
            )
        lacking = sorted(INPUTS[item].variable for item in inputs if INPUTS[item].variable in observations)
        if lacking not in sets.values():
            sets[name] = lacking
    return sets


def run_contest(
    study: Study, cases: Cases, without: Mapping[str, Sequence[str]], earlier: Sequence[str]
) -> Contest:
    observations, facts = cases
    contest = Contest()
    sets = _input_sets(observations, without)
    has_few_days = "day" in observations and len(np.unique(np.floor(observations["day"]))) <= _MOST_CUT_OFFS
    with progress("Retrieving", len(study.config.methods)) as advance:
        for label in study.config.methods:
            used = inputs_used(study.retriever(label)[0], INPUTS)
            seen_before = []
            for name, lacking in sets.items():
                missed = [variable for variable in lacking if used is None or variable in used]
                if missed in seen_before:  # the answer would be the same
                    continue
                seen_before.append(missed)
                inputs = observations.drop_vars(lacking)
                entry = f"{label}, {name}" if name else label
                try:
                    prediction = study.predict(label, inputs)
                except PolsoilError as error:
                    if label == study.config.methods[0]:
                        raise
                    contest.left_out[entry] = str(error)
                    continue
                if prediction["forced"].isna().all():
                    contest.left_out[entry] = "It answered no row: it needs other channels, or another angle."
                    continue
                contest.predictions[entry] = prediction
                if label in earlier and has_few_days:
                    contest.predictions[f"{entry}, {EARLIER}"] = _from_earlier_passes(study, label, inputs)
            advance()

    if not contest.predictions:
        raise PolsoilError(
            "No method answered any row: `polsoil retrieve` on the table shows why, in its flags."
        )
    contest.enter(CONSTANT, rivals.constant(facts))
    for name, lacking in sets.items():
        contest.enter(
            f"{RIDGE}, {name}" if name else RIDGE, rivals.ridge(observations.drop_vars(lacking), facts)
        )
    if "coarse_mv_m3m3" in observations:
        contest.enter(COARSE, observations["coarse_mv_m3m3"].values)
        contest.enter(RIDGE_WITHOUT_RADAR, rivals.ridge(observations, facts, with_radar=False))
    if "prior_mv_m3m3" in observations and "day" in facts:
        contest.enter(PROBES, rivals.joined(numbers_of(observations, "prior_mv_m3m3"), facts))
    return contest
