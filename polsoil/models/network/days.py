"""One answer for each field and calendar day, from those of the network's rows."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._progress import progress
from polsoil.models.network import answers
from polsoil.models.network.card import CommonCard
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.gathering import Gathered
from polsoil.models.network.quantities import Posterior
from polsoil.models.network.series_answers import SeriesRun
from polsoil.models.network.time_sums import SeriesMean, Times, days_since
from polsoil.models.protocol import DAILY_DIMS, ESTIMATES
from polsoil.observations.flags import Flag, flag_attributes, flag_where

_VARIABLES = (
    *(name for name in answers.VARIABLES if name.startswith("soil_moisture")),
    *answers.ROOT_ZONE,
    "days_since_radar",
)
_REACH_DAYS = 30  # a day further from any evidence of wetness has little more than the climate's answer


class Days(NamedTuple):
    variables: dict[str, Array]
    """Each in order of field and day, as is `flags`."""
    flags: Array


def _has_evidence_nearby(evidence: Evidence, days: Times) -> Array:
    sources = [evidence.pass_times, evidence.rows.select(evidence.probes.rows)]
    if coarse := evidence.records.get("coarse_mv_m3m3"):
        sources.append(coarse.times)
    if weather := evidence.weather:
        field, day = np.nonzero(np.isfinite(weather.series["precipitation_mm"])[weather.cell_of_field])
        sources.append(Times(field, day + weather.first_day[weather.cell_of_field[field]]))
    gaps_days = [days_since(times, days) for times in sources]
    if not evidence.past_only:
        gaps_days += [days_since(_backwards(times), _backwards(days))[::-1] for times in sources]
    return np.asarray(np.fmin.reduce(gaps_days) <= _REACH_DAYS)


def _backwards(times: Times) -> Times:
    return Times(-times.field[::-1], -times.day[::-1])


def by_day(card: CommonCard, gathered: Gathered, run: SeriesRun, posterior: Posterior) -> Days:
    """A day with several rows gets the mean of their answers, and all of their flags."""
    evidence = gathered.evidence
    starts = np.flatnonzero(np.diff(evidence.rows.key, prepend=evidence.rows.key[0] - 1))
    days = evidence.rows.select(starts)
    flags = np.bitwise_or.reduceat(run.flags(posterior), starts)
    flags |= flag_where(~_has_evidence_nearby(evidence, days), Flag.UNINFORMATIVE)
    frozen = gathered.times.select(gathered.flags & Flag.FROZEN > 0)
    flags[np.searchsorted(days.key, frozen.key)] |= np.uint16(Flag.FROZEN)
    is_answered = (flags & Flag.FROZEN == 0) & ~run.is_out_of_distribution[starts]

    rows_of_day = np.diff(starts, append=len(evidence.rows.day)).astype(np.float32)
    posterior = {
        name: (np.add.reduceat(values, starts) / rows_of_day)[is_answered]
        for name, values in posterior.items()
    }
    answered = answers.variables_of(card, posterior)
    answered |= answers.anomalies_of(
        answered, posterior, SeriesMean(days.select(is_answered), evidence.past_only)
    )
    variables = {"days_since_radar": days_since(evidence.pass_times, days)}
    for name in set(_VARIABLES) - set(variables):
        variables[name] = np.full(len(flags), np.nan, np.float32)
        variables[name][is_answered] = answered[name]
    return Days(variables, flags)


def as_dataset(parts: Iterable[Days], count: int, first_samples: Array, calendar: Array) -> xr.Dataset:
    """The `count` `parts` are whole fields, in order. `first_samples` says which of the user's samples each
    field is."""
    shape = (len(first_samples), len(calendar))
    variables = {name: np.empty(shape, np.float32) for name in _VARIABLES}
    flags, start = np.empty(shape, np.uint16), 0
    with progress("Answering the days", count) as advance:
        for part in parts:
            stop = start + len(part.flags)
            flags.ravel()[start:stop] = part.flags
            for name, values in variables.items():
                values.ravel()[start:stop] = part.variables[name]
            start = stop
            advance()
    series_dim, day_dim = DAILY_DIMS
    return xr.Dataset(
        {
            **{name: (DAILY_DIMS, values, ESTIMATES[name]) for name, values in variables.items()},
            "flags": (DAILY_DIMS, flags, flag_attributes()),
        },
        coords={"first_sample": (series_dim, first_samples), day_dim: calendar},
    )
