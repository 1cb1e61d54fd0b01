"""Runs a format 2 network over observations, in batches, with NumPy alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._kernels import for_each_part
from polsoil.models.frozen.format_2 import answers
from polsoil.models.frozen.format_2.architecture import PoolingNetwork
from polsoil.models.frozen.format_2.pooling import Layout
from polsoil.models.frozen.format_2.series_features import Context, is_interference, series_columns
from polsoil.models.frozen.format_2.storage import Model
from polsoil.models.network.answers import ANOMALY, VARIABLES, adds_nothing
from polsoil.models.network.features import Columns, Observed, ground_columns, radar_columns
from polsoil.models.network.inputs import UNANSWERED, filled_within_fields, flags_of_cover, prepare
from polsoil.models.network.quantities import Posterior
from polsoil.models.protocol import make_estimates
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.neighbours import Neighbours, SampledNeighbours, place_km
from polsoil.observations.series import Series, ends_of_whole_fields, series_of

_BATCH_ROWS = 16384  # fewer would leave Python more of the work, and more would leave the cache


class _Halfway(NamedTuple):
    """Whole fields, as they stand before they hear from their neighbours."""

    layout: Layout
    observed: Observed
    state: Array
    without_radar: Posterior
    flags: Array
    is_alien: Array
    moves: Array

    @property
    def places_km(self) -> Array:
        """Of each row's field, which keeps the place of its first row."""
        first_rows = np.flatnonzero(np.diff(self.layout.field, prepend=-1))
        lat_deg, lon_deg = (self.observed.each(name)[first_rows] for name in ("lat_deg", "lon_deg"))
        return np.asarray(place_km(lat_deg, lon_deg)[self.layout.field])


class _Answer(NamedTuple):
    samples: Array
    variables: dict[str, Array]
    flags: Array


def _whole_fields(series: Series) -> list[Series]:
    """Batches of about `_BATCH_ROWS` rows."""
    ends = ends_of_whole_fields(series.field, _BATCH_ROWS)
    return [series.select(slice(start, stop)) for start, stop in pairwise(ends)]


@dataclass(frozen=True)
class Inference:
    model: Model
    series: bool
    neighbours: bool
    sampled: SampledNeighbours | None = None

    @cached_property
    def _network(self) -> PoolingNetwork:
        return PoolingNetwork(self.model.card, self.model.weights)

    def _columns(self, observed: Observed) -> tuple[Columns, Columns]:
        card = self.model.card
        radar = radar_columns(observed, card.features.radar)
        return radar, ground_columns(observed, card.features.ground, card.crops)

    def _flags(self, observed: Observed, familiarity: Array) -> Array:
        return np.asarray(
            flags_of_cover(observed) | flag_where(familiarity < self.model.card.rare_score, Flag.UNFAMILIAR)
        )

    def _one_date(self, observed: Observed, samples: Array) -> _Answer:
        observed = observed.select(samples)
        radar, ground = self._columns(observed)
        network = self._network.taking_only(radar.is_kept, ground.is_kept)
        posterior = network.single_date(radar.values, ground.values)
        familiarity = network.familiarity(radar.values)
        is_blind = adds_nothing(observed, posterior, network.without_radar(ground.values))
        variables = answers.variables_of(self.model.card, posterior)
        is_alien = familiarity < self.model.card.alien_score
        variables["soil_moisture"][is_alien] = np.nan
        flags = self._flags(observed, familiarity) | flag_where(is_blind & ~is_alien, Flag.UNINFORMATIVE)
        return _Answer(samples, variables, flags)

    def _halfway(self, observed: Observed, series: Series) -> _Halfway:
        card = self.model.card
        observed = observed.select(series.sample)
        layout = Layout(series, observed.each("incidence_deg"))
        is_spoilt = is_interference(observed, layout)
        layout.hush(is_spoilt)
        context = Context(observed, layout, card.dates)
        radar, ground = self._columns(observed)
        in_series = series_columns(context, card.features.series)
        network = self._network.taking_only(radar.is_kept, ground.is_kept, in_series.is_kept)
        familiarity = network.familiarity(radar.values)
        return _Halfway(
            layout=layout,
            observed=observed,
            state=network.before_neighbours(radar.values, ground.values, in_series.values, layout),
            without_radar=network.without_radar(ground.values),
            flags=self._flags(observed, familiarity) | flag_where(is_spoilt, Flag.UNFAMILIAR),
            # One spoilt date is answered from the others. A field that is mostly alien is not answered.
            is_alien=layout.mean(familiarity < card.alien_score) > 1 / 2,
            moves=answers.moves(context),
        )

    def _to_neighbours(self, part: _Halfway) -> Array:
        # Water and towns do not share the fields' response to rain.
        return np.asarray(self._network.to_neighbours(part.state, part.layout.weight * (part.flags == 0)))

    def _finish(self, part: _Halfway, sums: Array | None) -> _Answer:
        posterior = self._network.after_neighbours(part.state, sums, part.layout)
        variables = answers.variables_of(self.model.card, posterior, part.layout)
        variables["soil_moisture"][part.is_alien] = np.nan
        is_blind = adds_nothing(part.observed, posterior, part.without_radar) & ~part.moves
        is_water = part.layout.mean(posterior["water_log_odds"]) > 0
        flags = part.flags | flag_where(is_water, Flag.UNFAMILIAR | Flag.OPEN_WATER)
        flags |= flag_where(part.is_alien, Flag.UNFAMILIAR) | flag_where(
            is_blind & ~part.is_alien, Flag.UNINFORMATIVE
        )
        return _Answer(part.layout.series.sample, variables, flags)

    def _field_by_field(self, observed: Observed, series: Series) -> _Answer:
        part = self._halfway(observed, series)
        sums = self.sampled.around(series.field, series.day, part.places_km) if self.sampled else None
        return self._finish(part, sums)

    def _all_halfway(self, observed: Observed, series: Series) -> tuple[list[_Halfway], Array, Array]:
        """With each row's place, and what it sends its neighbours."""
        parts = list(for_each_part(lambda batch: self._halfway(observed, batch), _whole_fields(series)))
        places_km = np.concatenate([part.places_km for part in parts])
        return parts, places_km, np.concatenate([self._to_neighbours(part) for part in parts])

    def _in_series(self, observed: Observed, series: Series) -> Iterator[_Answer]:
        if self.sampled or not self.neighbours:
            return for_each_part(lambda batch: self._field_by_field(observed, batch), _whole_fields(series))
        parts, places_km, sent = self._all_halfway(observed, series)
        sums = Neighbours(series.field, series.site, series.day, places_km)(sent)
        sums_of_part = np.split(sums, np.cumsum([len(part.state) for part in parts])[:-1])
        return for_each_part(lambda pair: self._finish(*pair), list(zip(parts, sums_of_part, strict=True)))

    def _answerable(self, observations: xr.Dataset) -> tuple[Observed, Array, Series | None, bool]:
        """The observations; their flags; the series of those to answer; and whether any has several dates."""
        observed, flags = prepare(self.model.card, observations)
        series = series_of(observations) if self.series else None
        if series is None:
            return observed, flags, None, False
        has_dates = bool((np.diff(series.field) == 0).any())
        return (
            filled_within_fields(observed, series),
            flags,
            series.select(flags[series.sample] & UNANSWERED == 0),
            has_dates,
        )

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        observed, flags, series, has_dates = self._answerable(observations)
        samples = np.flatnonzero(flags & UNANSWERED == 0)
        if series is None:
            batches = np.array_split(samples, len(samples) // _BATCH_ROWS + 1)
            results = for_each_part(lambda batch: self._one_date(observed, batch), batches)
        else:
            results = self._in_series(observed, series) if len(samples) else iter(())

        names = [name for name in VARIABLES if has_dates or name not in ANOMALY]
        variables = {name: np.full(len(flags), np.nan, np.float32) for name in names}
        for answer in results:
            flags[answer.samples] |= answer.flags
            for name, values in variables.items():
                values[answer.samples] = answer.variables[name]
        return make_estimates(observations, flags, **variables)

    def with_neighbours(self, sample: xr.Dataset) -> Self:
        """A retriever for blocks of a stack, which takes the shared weather from this sample of it."""
        observed, _, series, _ = self._answerable(sample)
        if not self.neighbours or series is None or not len(series.sample):
            return replace(self, neighbours=False)
        _, places_km, sent = self._all_halfway(observed, series)
        return replace(self, sampled=SampledNeighbours(series.day, places_km, sent))
