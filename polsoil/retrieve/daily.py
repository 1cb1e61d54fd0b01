"""A daily series as a table: one row for each field and calendar day, beside what was known of that day."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.files.dates import is_calendar, iso_date
from polsoil.files.tables import with_results
from polsoil.models.protocol import DAILY_DIMS, ESTIMATES, day_of_each_sample
from polsoil.observations.bundle import known, per_sample
from polsoil.observations.inputs import INPUTS
from polsoil.retrieve.rows import Rows, field_labels
from polsoil.retrieve.selection import Selected

_MOST_FIELD_DAYS = 50_000_000
_OF_A_FIELD = ("site_id", "field_id")
# A day may have several passes, so what describes one has no place in a daily table.
_OF_A_PASS = {name for name, declared in INPUTS.items() if declared.about in ("backscatter", "radar")} | {
    "track"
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
        """From a value for each input row to one for each daily row."""
        return np.repeat(np.asarray(values)[self.result["first_sample"].values], self.result.sizes["day"])

    def of_days(self, values: Array) -> Array:
        """From a value for each calendar day to one for each daily row."""
        return np.tile(values, self.result.sizes[DAILY_DIMS[0]])

    def carried(self, column: Any) -> Any:
        """An input column on the daily rows. It is empty where a day's rows lack it, or differ."""
        codes, distinct = pd.factorize(column.where(column != ""))
        rows, codes = self.row_of_sample[codes >= 0], codes[codes >= 0]
        of_day = np.full(self.result["flags"].size, -1, np.int32)
        of_day[rows] = codes
        of_day[rows[of_day[rows] != codes]] = -1
        return pd.Series(
            pd.api.extensions.take(distinct.to_numpy(), of_day, allow_fill=True),
            dtype=None if distinct.dtype.kind in "fiuM" else object,
        )


def answered_daily(rows: Rows, selected: Selected) -> Daily:
    observations = rows.observations
    if "field" not in observations or "day" not in observations:
        raise PolsoilError(
            "--daily needs to know each row's field and day: give the table the columns field_id and date."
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
    return Daily(result, day_of_each_sample(observations, result))


def _dates(daily: Daily, like: Any) -> Array:
    days = daily.result["day"].values
    if not is_calendar(days):
        return daily.of_days(days)
    dates = days.astype("datetime64[D]")
    return daily.of_days(
        dates.astype("datetime64[s]") if like.dtype.kind == "M" else dates.astype(str).astype(object)
    )


def daily_table(cells: Any, rows: Rows, daily: Daily) -> Any:
    """`cells` are the input's rows, under the user's own headers."""
    columns = {}
    for header, (name, column) in zip(
        cells.columns, cells.set_axis(rows.standard_names(cells), axis=1).items(), strict=True
    ):
        if name in _OF_A_FIELD:
            values = rows.sites if name == "site_id" and column.dtype == object else column
            columns[header] = pd.Series(
                daily.of_fields(values), dtype=object if column.dtype == object else None
            )
        elif name == "date":
            dates = _dates(daily, column)
            columns[header] = pd.Series(dates, dtype=dates.dtype)
        elif name not in _OF_A_PASS:
            columns[header] = daily.carried(column)
    results = {name: daily.carried(pd.Series(values)).to_numpy() for name, values in rows.sampled.items()}
    results |= {str(name): variable.values for name, variable in daily.flat.items()}
    return with_results(pd.DataFrame(columns, copy=False), results, ESTIMATES)


def drawn_days(rows: Rows, daily: Daily) -> Any:
    """As `series_table` gives."""
    flat, observations = daily.flat, rows.observations
    names = {
        "estimate": "soil_moisture",
        "q05": "soil_moisture_q05",
        "q95": "soil_moisture_q95",
        "root_zone": "root_zone_moisture",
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
