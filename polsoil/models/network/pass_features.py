"""What the network takes of a pass's place in its series, by name. Arrays have one value for each pass.

Levels and spreads are those of the pass's band. Change is taken on its track, since each track has a lasting
offset. Stored models look features up by name, so never change what a name computes.
"""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil._kernels import kernel_if_large
from polsoil.models.network.day_features import DayContext
from polsoil.models.network.evidence import Evidence
from polsoil.models.network.features import Feature, scaled
from polsoil.models.network.time_sums import Times, TimeSums, Window
from polsoil.observations.bundle import BETWEEN_BANDS_GHZ
from polsoil.observations.series import SAME_GEOMETRY_DEG, Series, geometries, numbered

_MOST_CHANGE_DB = 9.0
_MOST_SHARED_CHANGE_DB = 4.0  # of what goes to the neighbours
_MOST_SPREADS = 4.0
_QUIET_DB = 0.1
# A pass counts half in its series' means if it lies this far off: the first, and so many mean departures.
_OUTLIER_DB, _OUTLIER_DEPARTURES = 1.0, 1.6
_SEASON_DAYS = 40.0
_DRYING = Window(5.0)
_HALF_TRUST_NEIGHBOURS = 0.3


class NeighbourSums(NamedTuple):
    """What a pass sends to the other fields on its day, and what it gets from them summed."""

    copolar_db: Array
    copolar_in_spreads: Array
    hv_db: Array
    passes: Array


@kernel_if_large
def _first_passes_at_each_angle(angle_deg: Array, field: Array) -> Array:
    """Each pass joins the first of its field whose angle agrees, so a later pass cannot regroup the
    earlier."""
    leader = np.arange(len(field))
    leaders, count = np.empty(len(field), np.int64), 0
    for row in range(len(field)):
        if row and field[row] != field[row - 1]:
            count = 0
        for index in range(count):
            if abs(angle_deg[row] - angle_deg[leaders[index]]) <= SAME_GEOMETRY_DEG:
                leader[row] = leaders[index]
                break
        if leader[row] == row:
            leaders[count] = row
            count += 1
    return leader


class Layout:
    """Which passes belong together."""

    def __init__(self, evidence: Evidence) -> None:
        self.times = times = evidence.pass_times
        observed, track = evidence.passes.observed, evidence.passes.track
        band = 2 * times.field + (observed.each("frequency_ghz") > BETWEEN_BANDS_GHZ)
        angle_deg = observed.each("incidence_deg")
        if evidence.past_only:
            by_angle = _first_passes_at_each_angle(np.where(track < 0, angle_deg, 0.0), times.field)
            self.track = numbered(band, track, by_angle)
        else:
            self.track = numbered(
                band, geometries(Series(band, times.field, band, times.day, track), angle_deg)
            )
        self.share = self._shares_of_repeats(times)
        self.in_band = TimeSums(times, times, evidence.past_only, (band, band))
        self.on_track = TimeSums(times, times, evidence.past_only, (self.track, self.track))

    def _shares_of_repeats(self, times: Times) -> Array:
        """Return 1/n for each of n rows of one field on one track and day, which count as one pass."""
        if np.diff(times.key).all():
            return np.ones(len(times.day), np.float32)
        acquisition = numbered(self.track, times.day)
        return np.asarray(1 / np.bincount(acquisition)[acquisition], np.float32)


def _mean_of_those_known(first: Array, second: Array) -> Array:
    return np.where(np.isnan(first + second), np.fmax(first, second), (first + second) / 2)


class Change:
    """One channel's departures from its track's mean, in dB."""

    def __init__(self, in_band: TimeSums, weight: Array, level_db: Array, departure_db: Array) -> None:
        self._in_band, self._weight = in_band, weight
        self.level_db = level_db
        self.departure_db = departure_db
        spread_db = np.sqrt(self._mean(departure_db**2) + _QUIET_DB**2)
        self.log_spread = np.log(spread_db / _QUIET_DB)
        self.in_spreads: Array = np.clip(departure_db / spread_db, -_MOST_SPREADS, _MOST_SPREADS)

    def _mean(self, values: Array) -> Array:
        return self._in_band.mean(values, self._weight) if values.ndim else values

    def agreement(self, other: Array) -> Array:
        """Return about the correlation with another series of unit spread."""
        return self._mean(self.in_spreads * other)


class PassContext:
    def __init__(self, evidence: Evidence, most_dates: int, most_fields: int) -> None:
        self.evidence, self.observed = evidence, evidence.passes.observed
        self.layout = Layout(evidence)
        self.day = DayContext(evidence)
        self.neighbours: NeighbourSums | None = None
        self._most_dates, self._most_fields = most_dates, most_fields

    def dates(self, sums: TimeSums) -> Array:
        return np.minimum(sums.total(self.layout.share), self._most_dates)

    def _departure_db(self, power_db: Array, weight: Array) -> Array:
        if np.isnan(power_db).all():
            return np.array(np.nan)
        departure_db: Array = power_db - self.layout.on_track.mean(power_db, weight)
        return departure_db.clip(-_MOST_CHANGE_DB, _MOST_CHANGE_DB)

    @cached_property
    def usualness(self) -> Array:
        """From 1 down to 0 for an outlier, so that one bad date moves neither the level nor the spread."""
        hh, vv = (
            self._departure_db(db, self.layout.share) for db in (self.observed.hh_db, self.observed.vv_db)
        )
        distance_db = np.broadcast_to(abs(_mean_of_those_known(hh, vv)), len(self.observed))
        limit_db = _OUTLIER_DB + _OUTLIER_DEPARTURES * self.layout.in_band.mean(
            distance_db, self.layout.share
        )
        return np.asarray(np.nan_to_num(1 / (1 + np.square(np.square(distance_db / limit_db))), nan=1))

    @cached_property
    def weight(self) -> Array:
        return np.asarray(self.layout.share * self.usualness)

    def _change(self, power_db: Array) -> Change:
        in_band, departure_db = self.layout.in_band, self._departure_db(power_db, self.weight)
        level_db = in_band.mean(power_db, self.weight) if departure_db.ndim else departure_db
        return Change(in_band, self.weight, level_db, departure_db)

    @cached_property
    def hh(self) -> Change:
        return self._change(self.observed.hh_db)

    @cached_property
    def hv(self) -> Change:
        return self._change(self.observed.hv_db)

    @cached_property
    def vv(self) -> Change:
        return self._change(self.observed.vv_db)

    @cached_property
    def copolar(self) -> Change:
        """The mean change of HH and VV, or that of the one that there is."""
        departure_db = _mean_of_those_known(self.hh.departure_db, self.vv.departure_db)
        return Change(
            self.layout.in_band, self.weight, np.fmax(self.hh.level_db, self.vv.level_db), departure_db
        )

    def about_its_mean(self, values: Array) -> Array:
        return np.asarray(values - self.layout.in_band.mean(values, self.layout.share))

    def standardised(self, values: Array, quiet: float) -> Array:
        departure = self.about_its_mean(values)
        spread = np.sqrt(self.layout.in_band.mean(departure**2, self.layout.share) + quiet**2)
        return np.clip(departure / spread, -_MOST_SPREADS, _MOST_SPREADS)

    @cached_property
    def _days_since_first(self) -> Array:
        times = self.layout.times
        return np.asarray(times.day - times.day[np.searchsorted(times.field, times.field)])

    @cached_property
    def lag_days(self) -> Array:
        """Since the series' mean date."""
        return self.about_its_mean(self._days_since_first)

    @cached_property
    def duration_days(self) -> Array:
        return np.asarray(np.sqrt(self.layout.in_band.mean(self.lag_days**2, self.layout.share) + 1))

    @cached_property
    def position(self) -> Array:
        return np.clip(self.lag_days / self.duration_days, -_MOST_SPREADS, _MOST_SPREADS)

    def trend(self, change: Change) -> Array:
        """Return the part of a change that is a steady rise or fall, as growth would give."""
        return np.asarray(change.agreement(self.position) * self.position)

    @cached_property
    def copolar_nearby(self) -> Array:
        """The mean change of the band's other passes within days. Moisture persists, and a fault does not."""
        change = np.nan_to_num(self.copolar.in_spreads)
        total, weight = self.layout.in_band.decayed(_DRYING, self.weight * change, self.weight)
        # A pass and its repeats together weigh `usualness`.
        return np.asarray(
            (total - self.usualness * change) / (weight - self.usualness + _HALF_TRUST_NEIGHBOURS)
        )

    def agreement_with_day(self, values: Array, quiet: float) -> Array:
        """Return the agreement of the co-polar change with something that every row has."""
        return self.copolar.agreement(self.standardised(values[self.evidence.passes.rows], quiet))

    def to_neighbours(self, is_trusted: Array) -> Array:
        """Return what each pass sends to its neighbours, as (pass, part of `NeighbourSums`).

        Water and towns do not share the fields' response to rain.
        """
        weight = self.layout.share * is_trusted * np.isfinite(self.copolar.departure_db)
        sent = NeighbourSums(
            copolar_db=np.clip(self.copolar.departure_db, -_MOST_SHARED_CHANGE_DB, _MOST_SHARED_CHANGE_DB),
            copolar_in_spreads=self.copolar.in_spreads,
            hv_db=np.clip(self.hv.departure_db, -_MOST_SHARED_CHANGE_DB, _MOST_SHARED_CHANGE_DB),
            passes=np.array(1.0),
        )
        return np.stack([weight * np.nan_to_num(part) for part in sent], axis=-1, dtype=np.float32)

    def of_neighbours(self, name: str) -> Array:
        """Return the neighbours' mean, which fades where there are few."""
        if self.neighbours is None:
            return np.array(np.nan)
        count = np.maximum(self.neighbours.passes, 0)
        return np.asarray(getattr(self.neighbours, name) / (count + _HALF_TRUST_NEIGHBOURS))

    @property
    def log_neighbours(self) -> Values:
        return np.log1p(np.clip(self.neighbours.passes, 0, self._most_fields - 1)) if self.neighbours else 0.0


_Compute = Callable[[PassContext], Values]


def _of_a_channel(name: str, usual_db: float) -> dict[str, _Compute]:
    of: Callable[[PassContext], Change] = attrgetter(name)
    return {
        f"series_has_{name}": lambda context: np.isfinite(of(context).level_db),
        f"{name}_level": lambda context: scaled(of(context).level_db, usual_db, spread=6),
        f"{name}_change": lambda context: of(context).departure_db / 1.5,
        f"{name}_log_spread": lambda context: scaled(of(context).log_spread, usual=1.5, spread=1),
    }


_OF_THE_RADAR: dict[str, _Compute] = {
    **_of_a_channel("hh", usual_db=-14),
    **_of_a_channel("hv", usual_db=-22),
    **_of_a_channel("vv", usual_db=-14),
    "unusualness": lambda context: 3 * (1 - context.usualness),
    "copolar_in_spreads": lambda context: context.copolar.in_spreads,
    "copolar_trend": lambda context: context.trend(context.copolar),
    # Rain wets a soil at once, and it dries slowly.
    "copolar_skew": lambda context: context.copolar.agreement(context.copolar.in_spreads**2),
    "copolar_nearby": lambda context: context.copolar_nearby,
    "copolar_persistence": lambda context: 2 * context.copolar.agreement(context.copolar_nearby),
    "hv_trend": lambda context: context.trend(context.hv),
    "hv_agreement": lambda context: 2 * context.copolar.agreement(context.hv.in_spreads),
    "incidence_change": lambda context: context.about_its_mean(context.observed.each("incidence_deg")) / 4,
    "log_dates": lambda context: scaled(np.log(context.dates(context.layout.in_band)), usual=2, spread=1),
    "share_of_series": lambda context: 2 / context.dates(context.layout.in_band),
    "share_of_track": lambda context: 2 / context.dates(context.layout.on_track),
    "position": lambda context: context.position,
    "lag": lambda context: np.tanh(context.lag_days / _SEASON_DAYS),
    "log_duration": lambda context: np.log(np.minimum(context.duration_days, 150) / _SEASON_DAYS),
    "neighbours_change": lambda context: context.of_neighbours("copolar_db") / 1.5,
    "neighbours_in_spreads": lambda context: context.of_neighbours("copolar_in_spreads"),
    "neighbours_hv_change": lambda context: context.of_neighbours("hv_db") / 1.5,
    "neighbours_trust": lambda context: context.of_neighbours("passes"),
    "neighbours_agreement": lambda context: (
        2 * context.copolar.agreement(context.of_neighbours("copolar_in_spreads"))
    ),
    "log_neighbours": lambda context: context.log_neighbours,
}

PASS: dict[str, Feature[PassContext]] = {
    **{name: Feature("day", compute) for name, compute in _OF_THE_RADAR.items()},
    "has_track": Feature("track", lambda context: context.evidence.passes.track >= 0),
    "coarse_agreement": Feature(
        "coarse_mv_m3m3",
        lambda context: 2 * context.agreement_with_day(context.day.coarse_departure, quiet=0.005),
    ),
    "bucket_agreement": Feature(
        "precipitation_mm",
        lambda context: 2 * context.agreement_with_day(context.day.fullness("middle"), quiet=0.02),
    ),
}
