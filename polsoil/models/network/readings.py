"""The probe readings in a user's evidence: which rows they reach, in their own field and its neighbours."""

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.evidence import Evidence, Fields
from polsoil.models.network.innovations import Innovations, Readings, Shared, innovations_of
from polsoil.models.network.time_sums import Times, TimeSums
from polsoil.observations.neighbours import CELL_KM, nearness_of_pairs, summing
from polsoil.observations.series import numbered


def cell_corners_km(place_km: Array) -> Array:
    """Return the corners on a fixed grid, so that a field's place does not depend on the others."""
    return np.asarray(CELL_KM * np.floor(place_km / CELL_KM))


class NeighbourReadings:
    """What all the fields' probes send, summed by cell and day, so that the cost stays linear in fields."""

    def __init__(self, day: Array, sent: Array, fields: Fields) -> None:
        """Each argument has a value for each reading."""
        corners_km = cell_corners_km(fields.place_km)
        cell = numbered(fields.site, *(corners_km / CELL_KM).T)
        first = np.unique(cell, return_index=True)[1]
        self._cells = Fields(fields.site[first], corners_km[first])
        visit = numbered(day, cell)
        first = np.unique(visit, return_index=True)[1]
        self._day, self._sent = day[first], summing(visit) @ sent
        self._visits_of_cell = summing(cell[first])

    def around(self, evidence: Evidence, readings: Readings) -> Shared:
        """Return the sums over the other fields of each row's site, weighted by their nearness."""
        site, place_km = evidence.fields
        of_cells = nearness_of_pairs((site, cell_corners_km(place_km)), self._cells)
        pairs = (of_cells @ self._visits_of_cell).sorted_indices().tocoo()
        sources = Times(pairs.row, self._day[pairs.col])
        sent = Shared(*(pairs.data[:, None] * self._sent[pairs.col]).T)
        with_own = sent.summed(TimeSums(sources, evidence.rows, evidence.past_only))
        return Shared(*np.subtract(with_own, readings.sent.summed(_to_rows(evidence))))


def _to_rows(evidence: Evidence) -> TimeSums:
    return TimeSums(evidence.rows.select(evidence.probes.rows), evidence.rows, evidence.past_only)


def shares_of_readings(evidence: Evidence) -> Array:
    """Return 1/n for a reading that stands on n rows of its day."""
    visit = numbered(*evidence.rows.select(evidence.probes.rows))
    return np.asarray(1 / np.bincount(visit)[visit])


def readings_of(evidence: Evidence, background_m3m3: Array) -> Readings:
    """Set the probes beside each row's answer without them."""
    rows, moisture_m3m3, stated_m3m3 = evidence.probes
    times = evidence.rows.select(rows)
    among = TimeSums(times, times, evidence.past_only)
    return Readings(
        np, moisture_m3m3, stated_m3m3, background_m3m3[rows], shares_of_readings(evidence), among
    )


def reached_rows(
    evidence: Evidence, background_m3m3: Array, readings: Readings, neighbours: NeighbourReadings | None
) -> tuple[Array, Innovations]:
    """Return the positions of the rows that any reading reaches, and their innovations."""
    nothing = Shared(*np.zeros((len(Shared._fields), len(background_m3m3))))
    shared = neighbours.around(evidence, readings) if neighbours else nothing
    innovations = innovations_of(np, background_m3m3, readings, _to_rows(evidence), shared)
    rows = np.flatnonzero(innovations.reach)
    return rows, Innovations(*(part[rows].astype(np.float32) for part in innovations))
