"""A daily series as a table: one row for each field and calendar day, beside what was known of that day."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.models.protocol import DAILY_DIMS, ESTIMATES, day_of_each_sample
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.flags import Flag
from polsoil.observations.inputs import INPUTS
from polsoil.retrieve.rows import Rows, field_labels
from polsoil.retrieve.selection import Selected
from polsoil.tables.dates import is_calendar, iso_date
from polsoil.tables.reading import is_empty, with_results

_MOST_FIELD_DAYS = 50_000_000
_OF_A_FIELD = ("site_id", "field_id")
# A day may have several passes, so what describes one has no place in a daily table.
_OF_A_PASS = {
    "track",
    "time_utc",
    *(name for name, each in INPUTS.items() if each.about in ("backscatter", "radar")),
}


class Daily(NamedTuple):
    result: xr.Dataset
    """On `DAILY_DIMS`."""
    row_of_sample: Array
    """The position of each input row's field and day, in the flattened result."""

    @property
    def flat(self) -> xr.Dataset:
        return xr.Dataset({name: ("sample", v.values.ravel(), v.attrs) for name, v in self.result.items()})

    def of_fields(self, values: Any) -> Array:
        """Turn a value for each input row into one for each daily row."""
        field = self.row_of_sample[: len(values)] // self.result.sizes["day"]
        return np.repeat(np.asarray(values)[np.unique(field, return_index=True)[1]], self.result.sizes["day"])

    def of_days(self, values: Array) -> Array:
        """Turn a value for each calendar day into one for each daily row."""
        return np.tile(values, self.result.sizes[DAILY_DIMS[0]])

    def carried(self, column: pd.Series) -> pd.Series:
        """Return an input column on the daily rows. It is empty where a day's rows lack it, or differ."""
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:  # a DataFrame's cells may be lists
            codes, distinct = pd.factorize(column.astype(str))
        has_value = np.append(~is_empty(pd.Series(distinct, dtype=object).astype(str)), False)[codes]
        rows, codes = self.row_of_sample[: len(codes)][has_value], codes[has_value]
        of_day = np.full(self.result["flags"].size, -1, np.int32)
        of_day[rows] = codes
        of_day[rows[of_day[rows] != codes]] = -1
        values = (
            pd.array(distinct) if distinct.dtype.kind in "iub" else distinct.array
        )  # which can be missing
        carried = values.take(of_day, allow_fill=True)
        return pd.Series(carried, dtype=object if distinct.dtype == object else None)


def answered_daily(rows: Rows, selected: Selected) -> Daily:
    observations = rows.observations
    if (
        "field" not in observations
        or "date" not in rows.standard_names(rows.cells)
        or "day" not in observations
    ):
        raise PolsoilError(
            "--daily needs to know each row's field and day: give a table the columns field_id and date, and "
            "scenes their --date."
        )
    if (rows.names == "").any():
        raise PolsoilError("--daily needs a field_id on every row: name the field in those that have none.")
    day = observations["day"].values
    fields, days = len(np.unique(observations["field"].values)), int(np.ptp(np.floor(day))) + 1
    if fields * days > _MOST_FIELD_DAYS:
        first, last = map(iso_date if is_calendar(day) else str, (day.min(), day.max()))
        raise PolsoilError(
            f"{fields:,} fields from {first} to {last} make {fields * days:,} daily rows, and the limit is "
            f"{_MOST_FIELD_DAYS:,}: check the first and last date, or split the table."
        )
    result = selected.daily(observations)
    daily = Daily(result, day_of_each_sample(observations, result))
    if rows.is_masked.any():
        _blank_masked_fields(daily, rows.is_masked)
    return daily


def _blank_masked_fields(daily: Daily, is_masked: Array) -> None:
    """A field that is masked on only some dates is answered from the others."""
    field = daily.row_of_sample // daily.result.sizes["day"]
    is_always_masked = np.bincount(field, ~is_masked) == 0
    for name, variable in daily.result.items():
        variable.values[is_always_masked] = Flag.MASKED if name == "flags" else np.nan


def _dates(daily: Daily, like: pd.Series) -> Array:
    days = daily.result["day"].values
    if not is_calendar(days):
        return daily.of_days(days)
    dates = days.astype("datetime64[D]")
    return daily.of_days(
        dates.astype("datetime64[s]") if like.dtype.kind == "M" else dates.astype(str).astype(object)
    )


def daily_table(cells: pd.DataFrame, rows: Rows, daily: Daily) -> pd.DataFrame:
    """`cells` are the input's rows, under the user's own headers."""
    columns = []
    for name, (header, column) in zip(rows.standard_names(cells), cells.items(), strict=True):
        if name in _OF_A_FIELD:
            is_partly_given = name == "site_id" and (column.isna() | (column == "")).any()
            values = daily.of_fields(rows.sites if is_partly_given else column)
            columns.append(pd.Series(values, dtype=values.dtype, name=header))
        elif name == "date":
            dates = _dates(daily, column)
            columns.append(pd.Series(dates, dtype=dates.dtype, name=header))
        elif name not in _OF_A_PASS:
            columns.append(daily.carried(column).rename(header))
    results = {name: daily.carried(pd.Series(values)).to_numpy() for name, values in rows.sampled.items()}
    results |= {str(name): variable.values for name, variable in daily.flat.items()}
    return with_results(pd.concat(columns, axis=1), results, ESTIMATES)


def drawn_days(rows: Rows, daily: Daily) -> pd.DataFrame:
    """Return the daily rows as `series_table` gives those of passes."""
    flat, observations = daily.flat, rows.observations
    names = {
        "estimate": "soil_moisture",
        "q05": "soil_moisture_q05",
        "q95": "soil_moisture_q95",
        "anomaly": "soil_moisture_anomaly",
        "anomaly_q05": "soil_moisture_anomaly_q05",
        "anomaly_q95": "soil_moisture_anomaly_q95",
        "root_zone": "root_zone_moisture",
        "root_zone_q05": "root_zone_moisture_q05",
        "root_zone_q95": "root_zone_moisture_q95",
        "root_zone_anomaly": "root_zone_moisture_anomaly",
        "flags": "flags",
    }
    columns = {column: flat[name].values if name in flat else np.nan for column, name in names.items()}
    inputs = {
        "coarse": known(observations, "coarse_mv_m3m3"),
        "given": known(observations, "prior_mv_m3m3"),
        "probe": np.asarray(rows.probes),
    }
    columns |= {
        name: daily.carried(pd.Series(per_sample(observations, v))) if v.ndim else v.item()
        for name, v in inputs.items()
    }
    codes, labels = pd.factorize(np.asarray(field_labels(rows)))
    field = pd.Categorical.from_codes(daily.of_fields(codes), labels)
    return pd.DataFrame(
        {**columns, "day": daily.of_days(daily.result["day"].values), "field": field}, copy=False
    )
