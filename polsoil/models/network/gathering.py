"""From a user's observations to the evidence of a few whole fields at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil.models.network.card import CommonCard
from polsoil.models.network.evidence import (
    RECORDS,
    Evidence,
    Fields,
    Passes,
    Probes,
    records_of,
    weather_of,
)
from polsoil.models.network.features import Observed
from polsoil.models.network.inputs import UNANSWERED, filled_within_fields, in_trained_modes, prepare_values
from polsoil.models.network.time_sums import Times
from polsoil.observations.bundle import has_radar, known, per_sample
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.inputs import VARIABLES, WEATHER
from polsoil.observations.neighbours import place_km
from polsoil.observations.series import Series, numbered

_BATCH_ROWS = 16384  # fewer would leave Python more of the work, and more would leave the cache
NO_SAMPLE = -1


class Gathered(NamedTuple):
    evidence: Evidence
    sample: Array
    """For each row, its position among the user's samples; `NO_SAMPLE` for a day that was only asked for."""
    series: Series
    """All of these fields' samples, with or without radar."""
    times: Times
    """Of those samples, as is `flags`."""
    flags: Array


def _last_known(is_known: Array, field: Array) -> Array:
    """Return the position of each row's field's last known value up to it; or its own, if there is
    none.
    """
    rows = np.arange(len(field))
    last = np.maximum.accumulate(np.where(is_known, rows, 0))
    return np.where((field[last] == field) & is_known[last], last, rows)


def _carried_forward(observed: Observed, field: Array, names: list[str]) -> Observed:
    """A value holds from its row on, until the next."""
    carried = {}
    for name in names:
        if (values := observed[name]).ndim:
            is_known = values >= 0 if name.endswith("_index") else np.isfinite(values)
            carried[name] = values[_last_known(is_known, field)]
    return observed.replace(**carried)


@dataclass(frozen=True)
class Samples:
    """A user's observations, sorted into series."""

    card: CommonCard
    observed: Observed
    flags: Array
    series: Series
    past_only: bool
    is_dated: bool
    has_soil_temperature: Array

    @classmethod
    def of(cls, card: CommonCard, observations: xr.Dataset, series: Series, past_only: bool) -> Self:
        needs_view = "field" not in observations or bool(has_radar(observations).any())
        observed, flags = prepare_values(card, observations, needs_view)
        has_temperature = per_sample(observations, np.isfinite(known(observations, "soil_temperature_c")))
        return cls(card, observed, flags, series, past_only, "day" in observations, has_temperature)

    @property
    def calendar(self) -> Array:
        """Every day from the first date to the last."""
        return np.arange(np.floor(self.series.day.min()), np.floor(self.series.day.max()) + 1).astype(
            np.int64
        )

    def batches(self, least_rows_per_field: int = 1) -> list[slice]:
        """Return runs of whole fields in `series`, each with about as many rows as suit the network."""
        starts = np.flatnonzero(np.diff(self.series.field, prepend=-1))
        rows = np.maximum(np.diff(starts, append=len(self.series.field)), least_rows_per_field)
        batch = (np.cumsum(rows) - rows) // _BATCH_ROWS
        cuts = [*starts[np.diff(batch, prepend=-1) > 0], len(self.series.field)]
        return [slice(start, stop) for start, stop in pairwise(cuts)]

    def _of_fields(self, series: Series) -> Observed:
        """Return the values with what a field keeps through a series on all its rows, or, for the past only,
        on the later ones.
        """
        observed = self.observed.select(series.sample)
        if not self.past_only:
            observed = filled_within_fields(observed, series._replace(sample=np.arange(len(observed))))
            return _carried_forward(observed, series.field, ["crop_index"])
        lasting = [name for name, declared in VARIABLES.items() if not declared.by_date]
        return _carried_forward(observed, series.field, [*lasting, "land_cover_index", "crop_index"])

    def _known(self, observed: Observed, names: tuple[str, ...]) -> Iterator[tuple[str, Array]]:
        for name in names:
            if not np.isnan(observed[name]).all():
                yield name, observed.each(name)

    def gather(self, batch: slice, days: Array | None = None) -> Gathered:
        """The rows are the passes, the probe readings, and then any of `days` that a field still lacks."""
        series = self.series.select(batch)
        times = Times(numbered(series.field), np.floor(series.day).astype(np.int64))
        observed = self._of_fields(series)
        covariance, has_no_mode = in_trained_modes(self.card, observed.covariance)
        observed = observed.with_covariance(covariance)
        flags = self.flags[series.sample] | flag_where(has_no_mode, Flag.NO_DATA)
        is_frozen = flags & Flag.FROZEN > 0
        if is_frozen.any():  # which may be stated on another row of the day
            on_a_frozen_day = np.isin(times.key, times.key[is_frozen])
            flags |= flag_where(on_a_frozen_day & ~self.has_soil_temperature[series.sample], Flag.FROZEN)
        is_thawed = flags & Flag.FROZEN == 0  # a probe and a radiometer are as blind to ice as the radar
        is_pass = flags & UNANSWERED == 0
        is_read = (
            np.isfinite(observed.each("prior_mv_m3m3")) & is_thawed & bool(self.card.outputs.with_probes)
        )

        origin = np.flatnonzero(is_pass | is_read)
        rows, ground_origin = times.select(origin), origin
        if days is not None:
            rows, origin, ground_origin = _with_days(times, origin, days)
        has_sample = origin != NO_SAMPLE
        pass_rows, probe_rows = (np.flatnonzero(has_sample & mask[origin]) for mask in (is_pass, is_read))
        passes = observed if is_pass.all() else observed.select(origin[pass_rows])

        dated = dict(self._known(observed, RECORDS))
        if "coarse_mv_m3m3" in dated:
            dated["coarse_mv_m3m3"] = np.where(is_thawed, dated["coarse_mv_m3m3"], np.nan)
        weather = records_of(times, dict(self._known(observed, WEATHER))) if self.is_dated else {}
        ground = passes if len(pass_rows) == len(origin) else observed.select_known(ground_origin)
        evidence = Evidence(
            rows=rows,
            ground=_unknown_before(ground, times.day[ground_origin] > rows.day) if self.past_only else ground,
            fields=_fields(series, times, observed),
            passes=Passes(pass_rows, passes, series.track[origin[pass_rows]]),
            probes=Probes(
                probe_rows,
                *(observed.each(name)[origin[probe_rows]] for name in ("prior_mv_m3m3", "prior_mv_std_m3m3")),
            ),
            records=records_of(times, dated),
            weather=weather_of(weather, times, rows),
            past_only=self.past_only,
        )
        return Gathered(
            evidence, np.where(has_sample, series.sample[origin], NO_SAMPLE), series, times, flags
        )


def _fields(series: Series, times: Times, observed: Observed) -> Fields:
    """A field lies at the first position that is given for it. That names it, and is no dated evidence."""
    first = np.flatnonzero(np.diff(times.field, prepend=-1))
    lat_deg, lon_deg = observed.each("lat_deg"), observed.each("lon_deg")
    placed = first
    if np.isnan(lat_deg[first] + lon_deg[first]).any():
        placed, rows = first.copy(), np.flatnonzero(np.isfinite(lat_deg + lon_deg))
        fields, earliest = np.unique(times.field[rows], return_index=True)
        placed[fields] = rows[earliest]
    return Fields(series.site[first], place_km(lat_deg[placed], lon_deg[placed]))


def _with_days(times: Times, kept: Array, days: Array) -> tuple[Times, Array, Array]:
    """Return the kept samples, and the days that they lack; the sample of each; and the sample that knows its
    ground.
    """
    fields = times.field[-1] + 1
    asked = Times(np.repeat(np.arange(fields), len(days)), np.tile(days, fields))
    is_lacking = np.ones(len(asked.day), bool)
    is_lacking[np.searchsorted(asked.key, times.key[kept])] = False
    asked = asked.select(is_lacking)
    latest = np.searchsorted(times.key, asked.key, side="right") - 1
    nearest = np.maximum(latest, np.searchsorted(times.field, asked.field))

    both = Times(*map(np.concatenate, zip(times.select(kept), asked, strict=True)))
    order = np.argsort(both.key, kind="stable")
    origin = np.concatenate([kept, np.full(len(nearest), NO_SAMPLE)])
    return both.select(order), origin[order], np.concatenate([kept, nearest])[order]


def _unknown_before(ground: Observed, is_early: Array) -> Observed:
    """Nothing is known of a field on the days before its first row."""
    if not is_early.any():
        return ground
    numbers = {name: np.where(is_early, np.nan, ground[name]) for name in ("sand_frac", "clay_frac")}
    indices = {name: np.where(is_early, -1, ground[name]) for name in ("land_cover_index", "crop_index")}
    return ground.replace(**numbers, **indices)
