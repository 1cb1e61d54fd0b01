"""How probe readings correct a series: the inputs of the network's last stage, by name.

As in data assimilation, the background is the answer without probes, and an innovation is a reading less the
background on its day. Means of the innovations over several windows are candidate corrections, and the
network learns the gain of each. Arrays have one value for each row.
"""

from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.evidence import Evidence, Fields
from polsoil.models.network.features import PRIOR_STD_M3M3
from polsoil.models.network.time_sums import FOREVER, Times, TimeSums, Window
from polsoil.observations.neighbours import CELL_KM, nearness_of_pairs, summing
from polsoil.observations.series import numbered

_WINDOWS = {
    "today": Window(0.2, after=False),
    "days before": Window(3, after=False),
    "days after": Window(3, before=False),
    "weeks before": Window(14, after=False),
    "weeks after": Window(14, before=False),
    "season": Window(60),
}
_SHARED_WINDOW = Window(8)
CORRECTIONS = ("level", *_WINDOWS, "slope", "neighbours' level", "neighbours' change")
PROBE_FEATURES = (
    *CORRECTIONS,
    *(f"trust in {name}" for name in (*_WINDOWS, "neighbours' level", "neighbours' change")),
    *(f"background since {name}" for name in ("level", *_WINDOWS)),
    *("has readings", "log readings", "share of one reading", "log precision", "share stated", "log scatter"),
)
_USUAL_M3M3 = 0.04  # the size of a correction
_REPRESENTATIVENESS_M3M3 = 0.012  # between a reading and its day's mean, whatever error is stated
_OUTLIER_M3M3 = 0.13  # a reading counts half if its innovation lies this far from its field's mean one
_QUIET_M3M3 = 0.02
_HALF_TRUST = 0.3
_MOST_READINGS = 40  # more earn no further confidence
_TRACE = 1e-4


class Readings:
    """The probes of some fields, beside the background on their days."""

    def __init__(self, evidence: Evidence, background_m3m3: Array) -> None:
        rows, moisture_m3m3, stated_m3m3 = evidence.probes
        self.times = evidence.rows.select(rows)
        self.background = background_m3m3[rows]
        self.innovation = moisture_m3m3 - self.background
        self.is_stated = np.isfinite(stated_m3m3)
        error_m3m3 = np.where(self.is_stated, stated_m3m3, PRIOR_STD_M3M3)
        self.precision = (PRIOR_STD_M3M3**2 + _REPRESENTATIVENESS_M3M3**2) / (
            error_m3m3**2 + _REPRESENTATIVENESS_M3M3**2
        )
        # One reading may stand on several rows of its day.
        visit = numbered(*self.times)
        self.share = 1 / np.bincount(visit)[visit]
        among_themselves = TimeSums(self.times, self.times, evidence.past_only)
        departure = self.innovation - among_themselves.mean(self.innovation, self.share * self.precision)
        self.weight = self.share * self.precision / (1 + (departure / _OUTLIER_M3M3) ** 4)

        # Each field counts about once in its neighbours' level, however often it is read.
        of_field = self.weight / (among_themselves.total(self.weight) + _HALF_TRUST)
        departure = self.innovation - among_themselves.mean(self.innovation, self.weight)
        weight_of_change = np.minimum(self.weight, 1) * (1 - of_field)
        self.sent = np.column_stack(
            [of_field * self.innovation, of_field, weight_of_change * departure, weight_of_change]
        )


class _Shared(NamedTuple):
    level: Array
    level_weight: Array
    change: Array
    change_weight: Array


def _shared_sums(sources: Times, sent: Array, evidence: Evidence) -> _Shared:
    sums = TimeSums(sources, evidence.rows, evidence.past_only)
    parts = _Shared(*sent.T)
    return _Shared(
        *sums.decayed(Window(FOREVER), parts.level, parts.level_weight),
        *sums.decayed(_SHARED_WINDOW, parts.change, parts.change_weight),
    )


def _cell_corners_km(place_km: Array) -> Array:
    """Return the corners on a fixed grid, so that a field's place does not depend on the others."""
    return np.asarray(CELL_KM * np.floor(place_km / CELL_KM))


class NeighbourReadings:
    """What all the fields' probes send, summed by cell and day, so that the cost stays linear in fields."""

    def __init__(self, day: Array, sent: Array, fields: Fields) -> None:
        """Each argument has a value for each reading."""
        corners_km = _cell_corners_km(fields.place_km)
        cell = numbered(fields.site, *(corners_km / CELL_KM).T)
        first = np.unique(cell, return_index=True)[1]
        self._cells = Fields(fields.site[first], corners_km[first])
        visit = numbered(day, cell)
        first = np.unique(visit, return_index=True)[1]
        self._day, self._sent = day[first], summing(visit) @ sent
        self._visits_of_cell = summing(cell[first])

    def around(self, evidence: Evidence, readings: Readings) -> _Shared:
        """Return the sums over the other fields of each row's site, weighted by their nearness."""
        site, place_km = evidence.fields
        of_cells = nearness_of_pairs((site, _cell_corners_km(place_km)), self._cells)
        pairs = (of_cells @ self._visits_of_cell).sorted_indices().tocoo()
        sources = Times(pairs.row, self._day[pairs.col])
        with_own = _shared_sums(sources, pairs.data[:, None] * self._sent[pairs.col], evidence)
        of_field = _shared_sums(readings.times, readings.sent, evidence)
        shared = _Shared(*np.subtract(with_own, of_field))
        return _Shared(*(part * (shared.level_weight > _TRACE) for part in shared))


class Innovations(NamedTuple):
    rows: Array
    """Those that any reading reaches. The other arrays are for these."""
    features: Array
    """(row, feature), in the order of `PROBE_FEATURES`."""
    corrections_m3m3: Array
    """(row, correction)."""
    reach: Array
    """1 in a field that is read, and less the fewer and further its neighbours' readings are."""


def innovations_of(
    evidence: Evidence, background_m3m3: Array, readings: Readings, neighbours: NeighbourReadings | None
) -> Innovations:
    sums = TimeSums(readings.times, evidence.rows, evidence.past_only)
    innovation, weight = readings.innovation, readings.weight
    level, level_of_background = (
        np.nan_to_num(sums.mean(v, weight)) for v in (innovation, readings.background)
    )
    count = np.minimum(sums.total(readings.share), _MOST_READINGS)
    is_read = count > 0

    # The soil's range may be wider or narrower than the background's.
    covariance = sums.mean(innovation * readings.background, weight) - level * level_of_background
    variance = sums.mean(readings.background**2, weight) - level_of_background**2
    since_level = (background_m3m3 - level_of_background) * is_read
    corrections = {"level": level, "slope": covariance / (variance + _QUIET_M3M3**2) * since_level}
    scatter = np.sqrt(np.maximum(sums.mean(innovation**2, weight) - level**2, 0))
    scatter *= count > 1  # or the root would magnify the rounding of a single reading
    features = {
        "background since level": since_level / _USUAL_M3M3,
        "has readings": is_read,
        "log readings": np.log1p(count) / 2,
        "share of one reading": is_read / np.maximum(count, 1),
        "log precision": np.log(sums.mean(readings.precision)),
        "share stated": sums.mean(readings.is_stated),
        "log scatter": np.log1p(scatter / _QUIET_M3M3),
    }
    for name, window in _WINDOWS.items():
        total, total_weight, then = sums.decayed(
            window, weight * innovation, weight, weight * readings.background
        )
        shrunk = 1 / (total_weight + _HALF_TRUST)
        corrections[name] = (total - total_weight * level) * shrunk
        features[f"trust in {name}"] = total_weight * shrunk
        features[f"background since {name}"] = (total_weight * background_m3m3 - then) * shrunk / _USUAL_M3M3

    shared = neighbours.around(evidence, readings) if neighbours else _Shared(*np.zeros((4, len(level))))
    for name, total, total_weight in (
        ("neighbours' level", shared.level, shared.level_weight),
        ("neighbours' change", shared.change, np.maximum(shared.change_weight, 0)),
    ):
        corrections[name] = total / (total_weight + _HALF_TRUST)
        features[f"trust in {name}"] = total_weight / (total_weight + 1)
    features |= {name: correction / _USUAL_M3M3 for name, correction in corrections.items()}

    reach = np.where(is_read, 1, shared.level_weight / (shared.level_weight + _HALF_TRUST / 3))
    rows = np.flatnonzero(reach)

    def matrix(columns: dict[str, Array], names: tuple[str, ...]) -> Array:
        return np.nan_to_num(np.column_stack([columns[name][rows] for name in names]).astype(np.float32))

    return Innovations(
        rows,
        matrix(features, PROBE_FEATURES),
        matrix(corrections, CORRECTIONS),
        reach[rows].astype(np.float32),
    )
