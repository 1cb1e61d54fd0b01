"""One batch, as tensors: the features of an example, its truth, and signals that no field gives."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from polsoil._arrays import Array
from polsoil.models.network.card import CommonCard
from polsoil.models.network.dense import NO_ROW, DenseSeries, positions_of, taken
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.features import ground_columns, radar_columns
from polsoil.models.network.readings import cell_corners_km, shares_of_readings
from polsoil.models.network.series_inputs import SeriesInputs
from polsoil.models.zoo import Series
from polsoil.observations.neighbours import nearness_of_pairs
from polsoil.train.examples import Example
from polsoil.train.negatives import negatives_like
from polsoil.train.passes import VIEW


class SingleDates(NamedTuple):
    """Passes over soil that are answered alone. The features are (pass, feature), and the truth (pass,)."""

    radar: Tensor
    ground: Tensor
    negatives: Tensor
    """Radar features of a signal that no field gives, for each."""
    truth: dict[str, Tensor]


class Probes(NamedTuple):
    """The fields that any probe reading reaches. Unless said otherwise, the tensors are (field, reading)."""

    fields: Tensor
    """(field,): their positions in the batch."""
    first_day: Tensor
    """(field,): the day from which each counts its own, on one calendar."""
    step: Tensor
    share: Tensor
    """0 for padding."""
    moisture_m3m3: Tensor
    error_m3m3: Tensor
    """As stated, or NaN."""
    neighbour: Tensor
    """(field, neighbour): positions among these fields, as is `nearness`."""
    nearness: Tensor


class Batch(NamedTuple):
    """Some simulated fields as a user would see them, with their truth.

    Attributes:
        single_dates: Passes that are answered alone: `radar` and `ground`, each (pass, feature), and their
            `truth` by name.
        series: A `polsoil.models.zoo.Series`; None for a dataset of single dates, as are the rest.
        truth: By name. `moisture` and `root_zone`, in m³/m³, are (field, step): the passes, and then the
            other days. `permittivity`, `rms_height`, `vegetation_water` and `is_outlier` are (field, pass).
        is_water: (field,): open water, whose moisture is not to be learnt.
        probes: The probe readings, in the batches that have any.
    """

    single_dates: SingleDates
    series: Series | None = None
    truth: dict[str, Tensor] | None = None
    is_water: Tensor | None = None
    probes: Probes | None = None


def _tensor(values: Array) -> Tensor:
    kind = {"f": np.float32, "i": np.int64}.get(values.dtype.kind)
    return torch.from_numpy(np.require(values, kind, ["C", "W"]))


def series_of_arrays(arrays: dict[str, Array]) -> Series:
    return Series(**{name: _tensor(values) for name, values in arrays.items()})


def dense_series(card: CommonCard, evidence: Evidence, is_trusted: Array) -> DenseSeries:
    """`is_trusted` says which passes inform the neighbours."""
    inputs = SeriesInputs(card, evidence)
    return DenseSeries(inputs, inputs.entry(inputs.from_one_another(is_trusted)), with_weather=True)


def _probes(evidence: Evidence, fields: Array, first_day: Array, rows: Array) -> Probes:
    """`fields` are those of the batch, and `rows` (field, step) the evidence's row at each of their steps."""
    step_of_row = np.empty(len(evidence.rows.day), int)
    step_of_row[rows[rows != NO_ROW]] = np.nonzero(rows != NO_ROW)[1]
    read_field = evidence.rows.field[evidence.probes.rows]
    first, end = (np.searchsorted(read_field, fields, side) for side in ("left", "right"))

    places = evidence.fields.site[fields], cell_corners_km(evidence.fields.place_km[fields])
    nearness = nearness_of_pairs(places, places)
    reached = np.flatnonzero(nearness @ (end > first))
    pairs = nearness[reached][:, reached].tocoo()
    is_wanted = (pairs.row != pairs.col) & (end > first)[reached][pairs.col]
    count = np.bincount(pairs.row[is_wanted], minlength=len(reached))
    of_pairs = positions_of(np.cumsum(count) - count, count)

    readings = positions_of(first[reached], (end - first)[reached])
    return Probes(
        fields=_tensor(reached),
        first_day=_tensor(first_day[reached] - first_day.min()),
        step=_tensor(taken(step_of_row[evidence.probes.rows], readings)),
        share=_tensor(taken(shares_of_readings(evidence), readings)),
        moisture_m3m3=_tensor(taken(evidence.probes.moisture_m3m3, readings)),
        error_m3m3=_tensor(taken(evidence.probes.error_m3m3, readings)),
        neighbour=_tensor(taken(pairs.col[is_wanted], of_pairs)),
        nearness=_tensor(taken(pairs.data[is_wanted], of_pairs)),
    )


def _single_dates(rng: np.random.Generator, example: Example, card: CommonCard, share: float) -> SingleDates:
    evidence = example.evidence
    is_soil = ~example.is_water[evidence.pass_times.field]
    passes = np.flatnonzero(is_soil & ~example.is_outlier & (rng.random(len(is_soil)) < share))
    alone = evidence.passes.observed.select(passes)
    negatives = negatives_like(rng, alone.covariance, {name: alone[name] for name in VIEW})
    truth = {"moisture": example.truth["moisture"][evidence.passes.rows], **example.truth_of_passes}
    return SingleDates(
        radar=_tensor(radar_columns(alone, card.features.radar).matrix),
        ground=_tensor(ground_columns(alone, card.features.ground, card.crops).matrix),
        negatives=_tensor(radar_columns(alone.with_covariance(negatives), card.features.radar).matrix),
        truth={name: _tensor(values[passes]) for name, values in truth.items()},
    )


def make_batch(
    rng: np.random.Generator, example: Example, card: CommonCard, single_date_share: float
) -> Batch:
    if not card.outputs.series:
        return Batch(_single_dates(rng, example, card, share=1))
    evidence = example.evidence
    dense = dense_series(card, evidence, is_trusted=~example.is_water[evidence.pass_times.field])
    spans = dense.whole_fields()
    rows, passes = dense.rows(spans), positions_of(spans.first_pass, spans.passes)
    truth = {name: taken(values, rows) for name, values in example.truth.items()}
    # Padding of 1 has a logarithm.
    truth |= {name: taken(values, passes, padding=1) for name, values in example.truth_of_passes.items()}
    truth["is_outlier"] = taken(example.is_outlier, passes)
    has_probes = card.outputs.with_probes and len(evidence.probes.rows)
    return Batch(
        single_dates=_single_dates(rng, example, card, single_date_share),
        series=series_of_arrays(dense.arrays(spans)),
        truth={name: _tensor(values) for name, values in truth.items()},
        is_water=_tensor(example.is_water[spans.field]),
        probes=_probes(evidence, spans.field, dense.origin(spans), rows) if has_probes else None,
    )
