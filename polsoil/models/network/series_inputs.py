"""From the evidence of some fields to the matrix that the series network takes."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.card import CommonCard
from polsoil.models.network.day_features import DAY
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.features import Columns, Feature, columns_of, ground_columns, radar_columns
from polsoil.models.network.pass_features import PASS, NeighbourSums, PassContext
from polsoil.observations.neighbours import Neighbours

T = TypeVar("T")


def _columns(
    table: Mapping[str, Feature[T]], names: Sequence[str], context: T, rows: int, given: Collection[str]
) -> Columns:
    features = [
        table[name].compute if rows and table[name].input in given else lambda _: 0.0 for name in names
    ]
    return columns_of(features, context, rows)


class SeriesInputs:
    def __init__(self, card: CommonCard, evidence: Evidence) -> None:
        self._card, self.evidence = card, evidence
        self.context = PassContext(evidence, card.dates, card.fields)

    @cached_property
    def radar(self) -> Columns:
        """Of the passes."""
        return radar_columns(self.evidence.passes.observed, self._card.features.radar)

    @cached_property
    def day(self) -> Columns:
        evidence = self.evidence
        return _columns(
            DAY, self._card.features.day, self.context.day, len(evidence.rows.day), evidence.given
        )

    def to_neighbours(self, is_trusted: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.context.to_neighbours(is_trusted)

    def from_one_another(self, is_trusted: Array) -> Array | None:
        """Return the neighbours' sums at each pass, where this evidence holds all the neighbours."""
        (field, day), (site, place_km) = self.evidence.pass_times, self.evidence.fields
        if not len(field):
            return None
        return Neighbours(field, site[field], day, place_km[field])(self.to_neighbours(is_trusted))

    def entry(self, from_neighbours: Array | None) -> Columns:
        """Return the features with which every row enters the network.

        `from_neighbours` holds the sums of `to_neighbours` at each pass.
        """
        evidence, names = self.evidence, self._card.features
        pass_rows, rows = evidence.passes.rows, len(evidence.rows.day)
        self.context.neighbours = None if from_neighbours is None else NeighbourSums(*from_neighbours.T)
        of_passes = [self.radar, _columns(PASS, names.passes, self.context, len(pass_rows), evidence.given)]
        of_rows = [ground_columns(evidence.ground, names.field, self._card.crops), self.day]
        is_kept = np.concatenate([part.is_kept for part in (*of_passes, *of_rows)])

        values = np.zeros((is_kept.sum(), rows), np.float32)  # (feature, row), as `Columns` lays them out
        at_passes = np.concatenate([part.values.T for part in of_passes])
        values[: len(at_passes), pass_rows if len(pass_rows) < rows else slice(None)] = at_passes
        np.concatenate([part.values.T for part in of_rows], out=values[len(at_passes) :])
        return Columns(values.T, is_kept)
