"""Simulated fields as a user's daily table would hold them, with their truth."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil.datasets.cases import Cases
from polsoil.observations.bundle import make_observations
from polsoil.observations.inputs import VARIABLES
from polsoil.simulate import Knowledge, Prior, Sensor
from polsoil.simulate.daily_observers import observe_days
from polsoil.simulate.landscape.land import history_days
from polsoil.simulate.observing import by_site, observe_with
from polsoil.simulate.sampling import draw_sites

_CANOPIES = 60


def simulated_daily_cases(
    prior: Prior, sensors: Sequence[Sensor], knowledge: Knowledge, sites: int, seed: int
) -> Cases:
    """Return a row for each field and day, with radar on the days of the passes.

    Of two on one day, the later is kept.
    """
    samples = draw_sites(prior, sensors, sites, [seed, 0, 0, 3], _CANOPIES, daily=True)
    clean = by_site(samples)
    truth = {name: values.astype(np.float32) for name, values in clean.items() if name.startswith("daily_")}
    _, fields, days = shape = truth["daily_soil_moisture"].shape
    at_passes = observe_with(sensors, samples, seed, knowledge.replace(coarse=0, probe=0, coarse_product=0))
    pass_row = samples["field"].values * days + samples["day"].values.astype(int) + history_days(prior)

    def on_every_day(name: str) -> Array:
        values = at_passes[name].values
        if name in VARIABLES and not VARIABLES[name].by_date:
            return np.repeat(values[:: prior.season.dates], days)
        spread = np.full(
            (sites * fields * days, *values.shape[1:]),
            "" if values.dtype.kind == "U" else np.nan,
            values.dtype,
        )
        spread[pass_row] = values
        return spread

    known = {str(name): on_every_day(str(name)) for name in at_passes}
    is_pass = np.isfinite(known["day"]).reshape(shape)[:, :1]
    by_day = observe_days(np.random.default_rng([seed, 1]), knowledge, truth, is_pass, most_readings=days)
    known |= {name: values.ravel() for name, values in by_day.items() if np.isfinite(values).any()}
    known["day"] = np.tile(np.arange(days, dtype=float), sites * fields)
    facts = {
        "truth": truth["daily_soil_moisture"].ravel(),
        "root_zone_truth": truth["daily_root_zone_moisture"].ravel(),
        "field": known["field"],
        "group": known["site"],
        "day": known["day"],
        "is_irrigated": np.repeat(clean["irrigated"][..., 0].ravel() > 0, days),
    }
    return Cases(make_observations(known.pop("covariance"), None, **known), pd.DataFrame(facts))
