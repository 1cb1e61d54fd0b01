"""Observations with their truth, from the simulator or from a field table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.series import numbered
from polsoil.simulate import Knowledge, Prior, Sensor, draw_samples, observe
from polsoil.tables.field_tables import (
    ROOT_ZONE_TRUTH,
    TRUTH,
    open_field_table,
    site_names,
    table_observations,
    truth_of,
)
from polsoil.tables.reading import Table

_SAMPLES_PER_CANOPY = 25
_DESCRIBING = ("land_cover", "crop", "vwc_kg_m2", "day")
_SAME_READING_M3M3 = 0.0005  # half of the last digit that a probe gives
_PRODUCT_SHARE = 0.8


class Cases(NamedTuple):
    observations: xr.Dataset
    facts: pd.DataFrame
    """A DataFrame: `truth`, `field`, `group` (what is independent, and so is resampled), and conditions."""


def single_dates(prior: Prior) -> Prior:
    """Return the same world with every sample in a site of its own."""
    return prior.replace(season=prior.season.replace(fields=1, dates=1))


def fresh_samples(prior: Prior, sensor: Sensor, count: int, seed: int) -> xr.Dataset:
    """Simulate new samples, in whole sites.

    The long seed keeps their canopies apart from those of every dataset.
    """
    sites = -(-count // (prior.season.fields * prior.season.dates))
    canopies = max(sites * prior.season.fields // _SAMPLES_PER_CANOPY, min(sites * prior.season.fields, 400))
    return draw_samples(prior, sensor, sites, [seed, 0, 0, 2], canopies)


def _conditions(observations: xr.Dataset) -> dict[str, Any]:
    return {name: per_sample(observations, known(observations, name)) for name in ("incidence_deg", "looks")}


def simulated_cases(
    samples: xr.Dataset, sensor: Sensor, seed: int, knowledge: Knowledge | None = None
) -> Cases:
    observations = observe(samples, sensor, seed, knowledge)
    facts = {
        "truth": samples["soil_moisture"].values,
        "field": samples["field"].values,
        "group": samples["site"].values,
        "crop": np.array(samples["crop_index"].attrs["names"])[samples["crop_index"].values],
        "vwc_kg_m2": samples["vegetation_water"].values,
        "rms_height_cm": samples["rms_height"].values,
    }
    if samples.attrs["fields_per_site"] * samples.attrs["dates_per_field"] == 1:
        observations = observations.drop_vars(["field", "site", "day"])
    return Cases(observations, pd.DataFrame(facts | _conditions(observations)))


def _was_given(observations: xr.Dataset, truth: Array) -> Array:
    """Mark the rows whose probe reading is an input.

    Any moisture prior counts as one, unless nearly every row has it: it is then some product, and only a
    value that equals the truth counts.
    """
    prior = per_sample(observations, known(observations, "prior_mv_m3m3"))
    has_prior = np.isfinite(prior)
    is_measured = np.isfinite(truth)
    is_a_product = (has_prior & is_measured).sum() >= _PRODUCT_SHARE * is_measured.sum()
    was_given = abs(prior - truth) <= _SAME_READING_M3M3 if is_a_product else has_prior
    if "day" not in observations:
        return np.asarray(was_given)
    # A second pass on that day would be scored against the same reading.
    site = per_sample(observations, known(observations, "site", 0))
    visit = numbered(site, observations["field"].values, np.floor(observations["day"].values))
    return np.isin(visit, visit[was_given])


def measured_cases(
    path: PathLike, defaults: Mapping[str, float] | None = None, columns: Sequence[str] = ()
) -> Cases:
    """`defaults` serve for inputs that the table lacks. `columns` are other people's retrievals."""
    table = open_field_table(path, [replace(TRUTH, name=column) for column in columns])
    given = {name: value for name, value in (defaults or {}).items() if name not in table}
    return cases_of(table, table_observations(table, given), truth_of(table), columns)


def cases_of(table: Table, observations: xr.Dataset, truth: Array, columns: Sequence[str] = ()) -> Cases:
    """Rows without truth, or whose truth is an input, still serve as context, and are not scored."""
    truth = np.where(_was_given(observations, truth), np.nan, truth)
    if np.isnan(truth).all():
        raise PolsoilError(
            f"{table.path} has nothing to score: every measured row has its reading as prior_mv_m3m3."
        )
    field = np.arange(len(table))
    if "field_id" in table:
        field = table.cells["field_id"].str.strip().to_numpy(str)
    if "site" in observations:
        field = (site_names(table) + "/" + field).to_numpy(str)
    facts = {"truth": truth, "field": field, "group": field, **_conditions(observations)}
    facts |= {name: observations[name].values for name in _DESCRIBING if name in observations}
    if ROOT_ZONE_TRUTH.name in table:
        facts["root_zone_truth"] = table.numbers(ROOT_ZONE_TRUTH.name)
    facts |= {column: table.numbers(column) for column in columns if column in table}
    return Cases(observations, pd.DataFrame(facts))
