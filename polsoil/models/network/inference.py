"""Runs a network of format 3 or 4 over observations, a few fields at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._kernels import for_each_part
from polsoil.models.network import answers, days
from polsoil.models.network.evidence import Fields
from polsoil.models.network.features import Observed, ground_columns, radar_columns
from polsoil.models.network.gathering import Gathered, Samples
from polsoil.models.network.innovations import Shared
from polsoil.models.network.inputs import UNANSWERED, flags_of_cover, prepare
from polsoil.models.network.pass_features import NeighbourSums
from polsoil.models.network.readings import NeighbourReadings
from polsoil.models.network.series_answers import SeriesRun
from polsoil.models.network.stages import Stages
from polsoil.models.network.time_sums import SeriesMean
from polsoil.models.protocol import make_estimates
from polsoil.observations.flags import Flag, flag_where
from polsoil.observations.neighbours import Neighbours, SampledNeighbours
from polsoil.observations.series import Series, series_of

_BATCH_SAMPLES = 16384


class _Answer(NamedTuple):
    samples: Array
    variables: dict[str, Array]
    flags: Array


class _Sent(NamedTuple):
    """What some passes or probes send to other fields. Each part has one entry for each of them."""

    sample: Array
    day: Array
    site: Array
    place_km: Array
    values: Array


def _sent(gathered: Gathered, rows: Array, values: Array) -> _Sent:
    evidence = gathered.evidence
    field, day = evidence.rows.select(rows)
    return _Sent(
        gathered.sample[rows], day, evidence.fields.site[field], evidence.fields.place_km[field], values
    )


def _joined(parts: Iterator[_Sent]) -> _Sent:
    return _Sent(*map(np.concatenate, zip(*parts, strict=True)))


class _FromNeighbours(NamedTuple):
    """What the fields of a table get from one another."""

    sums: Array | None = None
    """(pass, part), in the order of `pass_of_sample`."""
    pass_of_sample: Array | None = None
    readings: NeighbourReadings | None = None


@dataclass(frozen=True)
class Inference:
    network: Stages
    series: bool
    neighbours: bool
    past_only: bool = False
    sampled: SampledNeighbours | None = None
    given_sums: Array | None = None
    """(sample, part): what the first samples get from their neighbours, if the caller has summed that."""

    def _one_date(self, observed: Observed, samples: Array) -> _Answer:
        card, observed = self.network.card, observed.select(samples)
        radar = radar_columns(observed, card.features.radar)
        ground = ground_columns(observed, card.features.ground, card.crops)
        posterior = self.network.single_date(radar, ground)
        familiarity = self.network.familiarity(radar)
        is_answered = familiarity >= card.alien_score
        is_uninformative = answers.adds_nothing(observed, posterior, self.network.without_radar(ground))
        variables = answers.variables_of(card, posterior)
        variables["soil_moisture"][~is_answered] = np.nan
        flags = flags_of_cover(observed) | flag_where(familiarity < card.rare_score, Flag.UNFAMILIAR)
        return _Answer(
            samples, variables, flags | flag_where(is_uninformative & is_answered, Flag.UNINFORMATIVE)
        )

    def _sent_by_passes(self, samples: Samples) -> _Sent:
        def of_batch(batch: slice) -> _Sent:
            gathered = samples.gather(batch)
            sent = SeriesRun(self.network, gathered.evidence).to_neighbours()
            return _sent(gathered, gathered.evidence.passes.rows, sent)

        return _joined(for_each_part(of_batch, samples.batches()))

    def _sums_at_passes(self, gathered: Gathered, shared: _FromNeighbours) -> Array | None:
        evidence = gathered.evidence
        if self.sampled and len(evidence.passes.rows):
            field, day = evidence.pass_times
            return self.sampled.around(field, day, evidence.fields.place_km[field])
        if shared.sums is None or shared.pass_of_sample is None:
            return None
        return np.asarray(shared.sums[shared.pass_of_sample[gathered.sample[evidence.passes.rows]]])

    def _run(self, gathered: Gathered, shared: _FromNeighbours) -> SeriesRun:
        run = SeriesRun(self.network, gathered.evidence)
        run.run(self._sums_at_passes(gathered, shared))
        return run

    def _from_neighbours(self, samples: Samples) -> _FromNeighbours:
        """Run two short rounds before the answers: for the passes' change, and then for the probes'
        innovations.
        """
        series = samples.series
        if self.given_sums is not None:
            return _FromNeighbours(self.given_sums, np.arange(len(self.given_sums)))
        if self.sampled or not self.neighbours or series.field[0] == series.field[-1]:
            return _FromNeighbours()
        shared = _FromNeighbours()
        sent = self._sent_by_passes(samples)
        if len(sent.sample):
            field_of_sample, pass_of_sample = np.empty((2, len(samples.flags)), np.int32)
            field_of_sample[series.sample] = series.field
            pass_of_sample[sent.sample] = np.arange(len(sent.sample))
            sums = Neighbours(field_of_sample[sent.sample], sent.site, sent.day, sent.place_km)(sent.values)
            shared = _FromNeighbours(sums, pass_of_sample)

        def of_batch(batch: slice) -> _Sent:
            gathered = samples.gather(batch)
            rows = gathered.evidence.probes.rows
            if not len(rows):
                return _sent(gathered, rows, np.empty((0, len(Shared._fields))))
            return _sent(gathered, rows, np.column_stack(self._run(gathered, shared).readings.sent))

        if np.isnan(samples.observed["prior_mv_m3m3"]).all():
            return shared
        sent = _joined(for_each_part(of_batch, samples.batches()))
        if not len(sent.sample):
            return shared
        return shared._replace(
            readings=NeighbourReadings(sent.day, sent.values, Fields(sent.site, sent.place_km))
        )

    def _passes(
        self, samples: Samples, batch: slice, shared: _FromNeighbours
    ) -> tuple[Gathered, _Answer | None]:
        gathered = samples.gather(batch)
        evidence = gathered.evidence
        rows = evidence.passes.rows
        if not len(rows):
            return gathered, None
        run = self._run(gathered, shared)
        posterior = run.posterior(shared.readings)
        flags = run.flags(posterior)[rows]
        if len(rows) < len(evidence.rows.day):
            posterior = {name: values[rows] for name, values in posterior.items()}
        posterior = {name: values for name, values in posterior.items() if not name.startswith("root_zone")}
        variables = answers.variables_of(self.network.card, posterior)
        variables |= answers.anomalies_of(
            variables, posterior, SeriesMean(evidence.pass_times, self.past_only, run.pass_shares)
        )
        variables["soil_moisture"][run.is_out_of_distribution[rows]] = np.nan
        return gathered, _Answer(gathered.sample[rows], variables, flags)

    def _in_series(self, samples: Samples, flags: Array) -> Iterator[_Answer]:
        """It sets `flags` of the samples that get no answer."""
        shared = self._from_neighbours(samples)

        def of_batch(batch: slice) -> _Answer | None:
            gathered, answer = self._passes(samples, batch, shared)
            flags[gathered.series.sample] = gathered.flags
            return answer

        return filter(None, for_each_part(of_batch, samples.batches()))

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        card = self.network.card
        series = series_of(observations) if self.series else None
        if series is None or not len(series.sample):
            observed, flags = prepare(card, observations)
            answerable = np.flatnonzero(flags & UNANSWERED == 0)
            batches = np.array_split(answerable, len(answerable) // _BATCH_SAMPLES + 1)
            results = for_each_part(lambda batch: self._one_date(observed, batch), batches)
        else:
            flags = np.zeros(len(series.sample), np.uint16)
            results = self._in_series(Samples.of(card, observations, series, self.past_only), flags)

        has_dates = series is not None and (np.diff(series.field) == 0).any()
        names = [name for name in answers.VARIABLES if has_dates or name not in answers.ANOMALY]
        variables = {name: np.full(len(flags), np.nan, np.float32) for name in names}
        for answer in results:
            flags[answer.samples] |= answer.flags
            for name, values in variables.items():
                values[answer.samples] = answer.variables[name]
        return make_estimates(observations, flags, **variables)

    def daily(self, observations: xr.Dataset, series: Series) -> xr.Dataset:
        samples = Samples.of(self.network.card, observations, series, self.past_only)
        shared, calendar = self._from_neighbours(samples), samples.calendar

        def of_batch(batch: slice) -> days.Days:
            gathered = samples.gather(batch, calendar)
            run = self._run(gathered, shared)
            return days.by_day(self.network.card, gathered, run, run.posterior(shared.readings))

        first_samples = series.sample[np.diff(series.field, prepend=-1) > 0]
        batches = samples.batches(len(calendar))
        return days.as_dataset(for_each_part(of_batch, batches), len(batches), first_samples, calendar)

    def to_neighbours(self, observations: xr.Dataset) -> Array:
        """Return what each observation of some series tells other fields, as (sample, part)."""
        series = series_of(observations)
        assert series is not None
        sent = self._sent_by_passes(Samples.of(self.network.card, observations, series, self.past_only))
        values = np.zeros((len(series.sample), len(NeighbourSums._fields)), np.float32)
        values[sent.sample] = sent.values
        return values

    def with_neighbours(self, sample: xr.Dataset) -> Self:
        """Return a retriever for blocks of a stack, which takes the shared weather from this sample of it."""
        series = series_of(sample) if self.series and self.neighbours else None
        if series is None or not len(series.sample):
            return replace(self, neighbours=False)
        sent = self._sent_by_passes(Samples.of(self.network.card, sample, series, self.past_only))
        if not len(sent.sample):
            return replace(self, neighbours=False)
        return replace(self, sampled=SampledNeighbours(sent.day, sent.place_km, sent.values))
