"""All that is known of some fields, as training and inference both hand it to the network.

The network answers rows: a field on a day. A row with a radar pass informs the field's other rows. The others
only ask, so an answer does not depend on which other days are asked for, and a day that is not asked for
costs nothing. Everything else reaches a row through fixed filters over dated records.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.features import Observed
from polsoil.models.network.time_sums import Record, Times
from polsoil.observations.inputs import WEATHER

RECORDS = ("coarse_mv_m3m3", "coarse_vwc_kg_m2", "ndvi", "vwc_kg_m2")


class Weather(NamedTuple):
    """Daily series of cells, each of which may serve many fields. Its filters are computed once for each."""

    series: Mapping[str, Array]
    """Each of `WEATHER`, as (cell, day), with NaN where it is unknown."""
    first_day: Array
    """(cell,)"""
    cell_of_field: Array


class Passes(NamedTuple):
    rows: Array
    """Their positions among the rows, in rising order."""
    observed: Observed
    track: Array
    """Numbers that tell one field's tracks apart; -1 where only the angle can."""


class Probes(NamedTuple):
    rows: Array
    """Their positions among the rows, in rising order."""
    moisture_m3m3: Array
    error_m3m3: Array
    """As stated, or NaN."""


class Fields(NamedTuple):
    """One value for each field. Only neighbours go by these."""

    site: Array
    place_km: Array


@dataclass(frozen=True)
class Evidence:
    rows: Times
    ground: Observed
    """What each row knows of its field: texture, cover and crop."""
    fields: Fields
    passes: Passes
    probes: Probes
    records: Mapping[str, Record]
    """Those of `RECORDS` that have any value."""
    weather: Weather | None
    past_only: bool

    @cached_property
    def pass_times(self) -> Times:
        return self.rows.select(self.passes.rows)

    def select(self, is_row_kept: Array, is_pass_kept: Array) -> Self:
        """Return some of the rows, with some of their passes and no probes."""
        position = np.cumsum(is_row_kept) - 1
        rows, observed, track = self.passes
        return replace(
            self,
            rows=self.rows.select(is_row_kept),
            ground=self.ground.select_known(np.flatnonzero(is_row_kept)),
            passes=Passes(position[rows[is_pass_kept]], observed.select(is_pass_kept), track[is_pass_kept]),
            probes=Probes(*(values[:0] for values in self.probes)),
        )

    @property
    def given(self) -> set[str]:
        """The dated inputs that there are. The features of the others are not computed."""
        return {"day", "track", *self.records, *(WEATHER if self.weather else ())}


def records_of(times: Times, values: Mapping[str, Array]) -> dict[str, Record]:
    """Return the records without the unknown values, and without the inputs that have no other."""
    is_known = {name: np.isfinite(each) for name, each in values.items()}
    return {
        name: Record(times.select(known), values[name][known].astype(np.float32))
        for name, known in is_known.items()
        if known.any()
    }


def weather_of(records: Mapping[str, Record], *covered: Times) -> Weather | None:
    """Make each field a weather cell, on a calendar that spans the records and the days to be `covered`.

    Several rows of a field on one day repeat that day's value, so they are averaged and not added.
    """
    if not records:
        return None
    field, day = map(
        np.concatenate, zip(*covered, *(record.times for record in records.values()), strict=True)
    )
    fields = int(field.max()) + 1
    first_day = np.full(fields, day.max())
    np.minimum.at(first_day, field, day)
    days = int((day - first_day[field]).max()) + 1
    series = dict.fromkeys(WEATHER, np.full((fields, days), np.nan, np.float32))
    for name, (times, values) in records.items():
        slot = times.field * days + times.day - first_day[times.field]
        with np.errstate(invalid="ignore"):
            means = np.bincount(slot, values, fields * days) / np.bincount(slot, minlength=fields * days)
        series[name] = means.reshape(fields, days).astype(np.float32)
    return Weather(series, first_day, cell_of_field=np.arange(fields))
