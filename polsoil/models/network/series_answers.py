"""Runs the network over the evidence of some fields, and says what is not to be trusted."""

from functools import cached_property

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network import answers
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.features import ground_columns
from polsoil.models.network.innovations import Readings
from polsoil.models.network.inputs import flags_of_cover
from polsoil.models.network.outputs import LAYERS_OF_SOIL
from polsoil.models.network.quantities import Posterior
from polsoil.models.network.readings import NeighbourReadings, reached_rows, readings_of
from polsoil.models.network.series_inputs import SeriesInputs
from polsoil.models.network.stages import Stages
from polsoil.models.network.time_sums import TimeSums
from polsoil.observations.flags import Flag, flag_where

_IMPLAUSIBLE_SPREADS = 4.5  # of a probe reading from the background


class SeriesRun:
    """`to_neighbours` gives what goes to other fields. All else needs `run` first."""

    def __init__(self, network: Stages, evidence: Evidence) -> None:
        self._network, self._card, self.evidence = network, network.card, evidence
        self._inputs = SeriesInputs(network.card, evidence)

    @cached_property
    def _familiarity(self) -> Array:
        return self._network.familiarity(self._inputs.radar)

    @cached_property
    def _pass_flags(self) -> Array:
        is_rare = self._familiarity < self._card.rare_score
        return np.asarray(
            flags_of_cover(self.evidence.passes.observed) | flag_where(is_rare, Flag.UNFAMILIAR)
        )

    @property
    def pass_shares(self) -> Array:
        """Rows that repeat one pass share its weight."""
        return self._inputs.context.layout.share

    def to_neighbours(self) -> Array:
        return self._inputs.to_neighbours(self._pass_flags == 0)

    def _run_once(self, from_neighbours: Array | None) -> None:
        entry = self._inputs.entry(from_neighbours)
        self._state, self.background = self._network.series(self._inputs, entry)

    def run(self, from_neighbours: Array | None) -> None:
        """A field with a pass that the network takes for a fault is answered again, as if it had been
        missed."""
        self._run_once(from_neighbours)
        evidence = self.evidence
        self._is_outlier = self.background["outlier_log_odds"][evidence.passes.rows] > 0
        if not self._is_outlier.any():
            return
        field = evidence.pass_times.field
        is_affected = np.isin(evidence.rows.field, field[self._is_outlier])
        is_kept = is_affected[evidence.passes.rows] & ~self._is_outlier
        again = SeriesRun(self._network, evidence.select(is_affected, is_kept))
        again._run_once(None if from_neighbours is None else from_neighbours[is_kept])
        self._state[is_affected] = again._state
        for name, values in again.background.items():
            if name.startswith(LAYERS_OF_SOIL):  # the rest is told only by a pass
                self.background[name][is_affected] = values

    @cached_property
    def readings(self) -> Readings:
        return readings_of(self.evidence, self.background["moisture"])

    def posterior(self, neighbours: NeighbourReadings | None) -> Posterior:
        if not (len(self.evidence.probes.rows) or neighbours):
            return self.background
        rows, innovations = reached_rows(
            self.evidence, self.background["moisture"], self.readings, neighbours
        )
        background = {name: values[rows] for name, values in self.background.items()}
        posterior = dict(self.background)
        for name, values in self._network.analysis(self._state[rows], background, innovations).items():
            posterior[name] = posterior[name].copy()
            posterior[name][rows] = values
        return posterior

    @cached_property
    def _over_passes(self) -> TimeSums:
        return TimeSums(self.evidence.pass_times, self.evidence.rows, self.evidence.past_only)

    @cached_property
    def is_out_of_distribution(self) -> Array:
        """For each row. One bad date is answered from the others, but not a field that is mostly like
        none."""
        return np.asarray(self._over_passes.mean(self._familiarity < self._card.alien_score) > 1 / 2)

    def _is_uninformative(self, posterior: Posterior) -> Array:
        """Mark each pass that cannot see the soil."""
        context, passes = self._inputs.context, self.evidence.passes
        with np.errstate(all="ignore"):
            in_speckles = context.copolar.departure_db / answers.speckle_db(passes.observed)
            moves = context.layout.in_band.mean(in_speckles**2) > 1
        if moves.all():
            return ~moves
        ground = ground_columns(passes.observed, self._card.features.ground, self._card.crops)
        prior_only = self._network.without_radar(ground)
        at_passes = {
            name: posterior[name][passes.rows] for name in ("moisture", "moisture_std", "vegetation_water")
        }
        return np.asarray(answers.adds_nothing(passes.observed, at_passes, prior_only) & ~moves)

    def _has_unfamiliar_weather(self) -> Array:
        day, is_unfamiliar = self._inputs.day, np.zeros(len(self._state), bool)
        kept = [name for name, is_kept in zip(self._card.features.day, day.is_kept, strict=True) if is_kept]
        for name, values in zip(kept, day.values.T, strict=True):
            if name in self._card.familiar_days:
                low, high = self._card.familiar_days[name]
                is_unfamiliar |= (values < low) | (values > high)
        return is_unfamiliar

    def flags(self, posterior: Posterior) -> Array:
        """Return each row's flags."""
        pass_rows, probe_rows = self.evidence.passes.rows, self.evidence.probes.rows
        is_water = self._over_passes.mean(posterior["water_log_odds"][pass_rows]) > 0
        flags = flags_of_cover(self.evidence.ground) | flag_where(is_water, Flag.UNFAMILIAR | Flag.OPEN_WATER)
        flags |= flag_where(self.is_out_of_distribution | self._has_unfamiliar_weather(), Flag.UNFAMILIAR)
        if len(pass_rows):
            is_uninformative = self._is_uninformative(posterior) & ~self.is_out_of_distribution[pass_rows]
            flags[pass_rows] |= self._pass_flags | flag_where(self._is_outlier, Flag.UNFAMILIAR)
            flags[pass_rows] |= flag_where(is_uninformative, Flag.UNINFORMATIVE)
        if len(probe_rows):
            spread = np.hypot(
                self.background["moisture_std"][probe_rows], np.nan_to_num(self.evidence.probes.error_m3m3)
            )
            flags[probe_rows] |= flag_where(
                abs(self.readings.innovation) > _IMPLAUSIBLE_SPREADS * spread, Flag.UNFAMILIAR
            )
        return np.asarray(flags)
