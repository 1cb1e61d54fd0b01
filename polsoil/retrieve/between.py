"""The days between a field's rows, with the weather, the coarse product and the readings that files give for
them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.files.ancillary.points import sampled_by_day
from polsoil.files.request import Request, required_request
from polsoil.files.scenes.known import is_a_file
from polsoil.files.weather import weather_by_day
from polsoil.files.weather_days import Places
from polsoil.geo.times import Period
from polsoil.observations.bundle import known, make_observations, per_sample
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.observations.series import numbered
from polsoil.retrieve.options import Options
from polsoil.retrieve.probes import PROBE_STD_M3M3, READING, READING_ERROR, readings_by_day, readings_within
from polsoil.retrieve.rows import Rows
from polsoil.tables.dates import calendar_days

_REACH_DAYS = 366  # of weather, before a table's first date and after its last; a soil remembers less
_COARSE = "coarse_mv_m3m3"


def daily_requests(options: Options) -> dict[str, Request]:
    requests = {}
    for name, source in options.given.items():
        if name in WEATHER and not is_a_file(INPUTS[name], source):
            raise PolsoilError(
                f"{INPUTS[name].flag} is {source}, but it differs by day: give a file or a folder."
            )
        is_one_file = name == _COARSE and not isinstance(source, list | tuple) and "," not in str(source)
        if name in WEATHER or (options.daily and is_one_file and is_a_file(INPUTS[name], source)):
            requests[name] = required_request(source, str(INPUTS[name].flag))
    for name, folder in options.fallbacks.items():
        if name in requests:
            requests[name] = requests[name]._replace(fallback=required_request(folder, requests[name].flag))
    return requests


def period_around(day: Array) -> Period:
    return Period(day.min() - _REACH_DAYS, day.max() + 1 + _REACH_DAYS)


def by_day(requests: Mapping[str, Request], places: Places, day: Array) -> dict[str, pd.DataFrame]:
    """Sample each input, with a row for each day and a column for each place."""
    wanted = period_around(day)
    found = {
        name: weather_by_day(name, request, places, wanted)
        for name, request in requests.items()
        if name in WEATHER
    }
    if _COARSE in requests and np.isfinite(places.lat_deg).any():
        ends = [day.min(), day.max(), *(end for days in found.values() for end in days.index[[0, -1]])]
        found |= sampled_by_day(_COARSE, requests[_COARSE], places, np.arange(min(ends), max(ends) + 1))
    return found


def _longer(values: Array, count: int) -> Array:
    return np.append(values, np.full(count, "" if values.dtype.kind == "U" else np.nan))


def _with_samples(
    observations: xr.Dataset, origin: Array, day: Array, sampled: Mapping[str, Array]
) -> xr.Dataset:
    """Return the observations with a sample for each added day, which is of the same field as the sample
    `origin`.
    """
    values: dict[str, Array] = {}
    for name, variable in observations.drop_vars("covariance").items():
        is_lasting = name in ("field", "site") or not variable.ndim
        given_values = variable.values
        values[str(name)] = (
            given_values
            if not given_values.ndim
            else np.append(given_values, given_values[origin])
            if is_lasting
            else _longer(given_values, len(day))
        )
    values["day"] = np.append(per_sample(observations, observations["day"].values), day)
    matrices = observations["covariance"].values
    covariance = np.concatenate([matrices, np.full((len(day), 3, 3), np.nan, matrices.dtype)])
    return make_observations(covariance, None, **(values | dict(sampled)))


def with_days_between(rows: Rows, options: Options) -> Rows:
    """Return the rows, and after them one for each further day of a field for which a file has something."""
    requests, observations = daily_requests(options), rows.observations
    is_a_series = (
        "field" in observations and "day" in observations and "date" in rows.standard_names(rows.cells)
    )
    if not options.probes and (not requests or (not is_a_series and requests.keys() == {_COARSE})):
        return rows
    if not is_a_series or (options.probes and options.single_date):
        flag = next((request.flag for name, request in requests.items() if name in WEATHER), "--probes")
        raise PolsoilError(
            f"{flag} needs series: give the columns field_id and date, and leave out --single-date."
        )
    day = np.floor(calendar_days(observations["day"].values, "The date"))
    field = numbered(per_sample(observations, known(observations, "site", 0)), observations["field"].values)
    first_row = np.unique(field, return_index=True)[1]
    degrees = {name: per_sample(observations, known(observations, name)) for name in ("lat_deg", "lon_deg")}
    positions = pd.DataFrame(degrees).groupby(field).first()
    places = Places(np.asarray(rows.names)[first_row], *(positions[name].to_numpy(float) for name in degrees))
    found = by_day(requests, places, day)
    if options.probes:
        if READING in observations:
            raise PolsoilError("There is a moisture prior already: give either that, or --probes.")
        found[READING] = readings_by_day(readings_within(options.probes, period_around(day)), places)
        if READING_ERROR not in observations:
            found[READING_ERROR] = 0 * found[READING] + PROBE_STD_M3M3
    daily = pd.DataFrame({name: days.stack(future_stack=True) for name, days in found.items()}).dropna(
        how="all"
    )

    given = pd.MultiIndex.from_arrays([day, field])
    added = daily[~daily.index.isin(given)]
    added_day, origin = added.index.get_level_values(0).to_numpy(), first_row[added.index.get_level_values(1)]
    sampled = {name: _longer(values, len(added)) for name, values in rows.sampled.items()}
    for name in daily.columns:
        is_sampled_at_passes = name not in (
            *WEATHER,
            READING,
            READING_ERROR,
        )  # which has been sampled at the time of each pass
        at_passes = (
            per_sample(observations, known(observations, name))
            if is_sampled_at_passes
            else daily[name].reindex(given)
        )
        sampled[name] = np.append(at_passes, added[name])

    def of_field(values: Any) -> Any:
        return pd.Series(np.append(values, np.asarray(values)[origin])) if np.ndim(values) else values

    # The means over a field's pixels are in `sampled` now, with those of the other days.
    repeated = [] if rows.sampled else [name for name in daily if name in rows.cells and name not in WEATHER]
    return rows._replace(
        cells=rows.cells.drop(columns=repeated),
        observations=_with_samples(observations, origin, added_day, sampled),
        names=of_field(rows.names),
        sites=of_field(rows.sites),
        sampled=sampled,
        is_masked=np.asarray(of_field(rows.is_masked)) if rows.is_masked.ndim else rows.is_masked,
        probes=_longer(np.asarray(rows.probes), len(added)) if np.ndim(rows.probes) else rows.probes,
        origin=origin,
    )
