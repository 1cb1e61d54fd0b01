"""One batch: an example's features, and signals that no field gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.models.frozen.format_3.pools import Pools
from polsoil.models.network.card import Card
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.series_inputs import SeriesInputs
from polsoil.observations.neighbours import Neighbours
from polsoil.train.examples import Example
from polsoil.train.negatives import negatives_like
from polsoil.train.passes import VIEW

_SINGLE_DATE_SHARE = 0.3  # of a batch of series, on which the smaller networks learn


class SingleDates(NamedTuple):
    """Passes over soil that are also answered alone. The features are (pass, feature)."""

    passes: Array
    """Their positions among the example's passes."""
    radar: Array
    ground: Array
    negatives: Array
    """Radar features of a signal that no field gives, for each."""


class InSeries(NamedTuple):
    entry: Array
    """(row, feature)"""
    pools: Pools


@dataclass
class Batch:
    example: Example
    single_dates: SingleDates
    series: InSeries | None


def in_series(card: Card, evidence: Evidence, is_trusted: Array) -> InSeries:
    """`is_trusted` says which passes inform the neighbours."""
    inputs, sums = SeriesInputs(card, evidence), None
    field, day = evidence.pass_times
    if len(field):
        site, place_km = evidence.fields
        sums = Neighbours(field, site[field], day, place_km[field])(inputs.to_neighbours(is_trusted))
    return InSeries(inputs.entry(sums).matrix, inputs.pools)


def make_batch(rng: np.random.Generator, example: Example, card: Card) -> Batch:
    evidence, is_series = example.evidence, bool(card.outputs.series)
    is_soil = ~example.is_water[evidence.pass_times.field]
    is_drawn = rng.random(len(is_soil)) < (_SINGLE_DATE_SHARE if is_series else 1)
    passes = np.flatnonzero(is_soil & ~example.is_outlier & is_drawn)
    alone = evidence.passes.observed.select(passes)
    negatives = negatives_like(rng, alone.covariance, {name: alone[name] for name in VIEW})
    single_dates = SingleDates(
        passes=passes,
        radar=radar_columns(alone, card.features.radar).matrix,
        ground=ground_columns(alone, card.features.ground, card.crops).matrix,
        negatives=radar_columns(alone.with_covariance(negatives), card.features.radar).matrix,
    )
    return Batch(example, single_dates, in_series(card, evidence, is_soil) if is_series else None)
