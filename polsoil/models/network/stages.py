"""The stages of a network as retrieval calls them, on flat rows, and how those of format 4 are run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.card import Card, CommonCard
from polsoil.models.network.dense import NO_ROW, DenseSeries
from polsoil.models.network.features import Columns
from polsoil.models.network.innovations import Innovations
from polsoil.models.network.quantities import Posterior
from polsoil.models.network.series_inputs import SeriesInputs

STAGES = ("critic", "without_radar", "single_date", "series", "probes")
_ROWS_AT_ONCE = 4096  # more would leave the processor's cache


class Stages(Protocol):
    """A trained network. Each result has a value for each row."""

    @property
    def card(self) -> CommonCard: ...

    def familiarity(self, radar: Columns) -> Array:
        """Return the log-odds that the simulator made a signal, against a corrupted copy."""

    def without_radar(self, ground: Columns) -> Posterior:
        """Return the mean and spread of moisture, given only what is known of the ground."""

    def single_date(self, radar: Columns, ground: Columns) -> Posterior:
        """Answer each date alone."""

    def series(self, inputs: SeriesInputs, entry: Columns) -> tuple[Array, Posterior]:
        """Return the states (row, width), and the background: the answer without probes."""

    def analysis(self, state: Array, background: Posterior, innovations: Innovations) -> Posterior:
        """Return the answer with probes."""


class Graphs(Protocol):
    """Runs a stage of a format 4 network on named arrays."""

    def takes(self, stage: str, name: str) -> bool: ...

    def __call__(self, stage: str, inputs: Mapping[str, Array]) -> dict[str, Array]: ...


@dataclass(frozen=True)
class DenseStages:
    """The `Stages` of a format 4 model."""

    card: Card
    graphs: Graphs

    def _by_row(self, stage: str, **inputs: Array) -> Posterior:
        rows = len(next(iter(inputs.values())))
        if not rows:  # which some layers refuse
            one = {name: np.zeros((1, *values.shape[1:]), np.float32) for name, values in inputs.items()}
            return {name: values[:0] for name, values in self.graphs(stage, one).items()}
        parts = [
            self.graphs(stage, {name: v[start : start + _ROWS_AT_ONCE] for name, v in inputs.items()})
            for start in range(0, rows, _ROWS_AT_ONCE)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def familiarity(self, radar: Columns) -> Array:
        return np.asarray(self._by_row("critic", radar=radar.matrix)["familiarity"])

    def without_radar(self, ground: Columns) -> Posterior:
        return self._by_row("without_radar", ground=ground.matrix)

    def single_date(self, radar: Columns, ground: Columns) -> Posterior:
        return self._by_row("single_date", radar=radar.matrix, ground=ground.matrix)

    def series(self, inputs: SeriesInputs, entry: Columns) -> tuple[Array, Posterior]:
        evidence = inputs.evidence
        dense = DenseSeries(inputs, entry, self.graphs.takes("series", "weather"))
        day_by_day = evidence.past_only and self.card.looks_ahead
        outputs: Posterior = {}
        for spans in dense.of_equal_length(dense.each_day_so_far() if day_by_day else dense.whole_fields()):
            rows = dense.rows(spans)
            is_wanted = rows != NO_ROW
            if day_by_day:  # an earlier pass was answered on its own day
                is_wanted &= evidence.rows.day[rows] == spans.last_day[:, None]
            wanted_rows = rows[is_wanted]
            for name, values in self.graphs("series", dense.arrays(spans)).items():
                if name not in outputs:
                    outputs[name] = np.empty((len(evidence.rows.day), *values.shape[2:]), np.float32)
                outputs[name][wanted_rows] = values[is_wanted]
        return outputs.pop("state"), outputs

    def analysis(self, state: Array, background: Posterior, innovations: Innovations) -> Posterior:
        corrected = {f"background_{name}": values for name, values in background.items()}
        return self._by_row("probes", state=state, **innovations._asdict(), **corrected)
