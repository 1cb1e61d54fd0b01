"""What the network sees of an observation's place in its series, by name.

Backscatter's change is taken on one track, since each track has its own lasting offset. As with the features
of one observation, never change what a name computes.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array, Values
from polsoil.models.frozen.format_2.pooling import DRYING_DAYS, SEASON_DAYS, Layout
from polsoil.models.network.features import Columns, Observed, columns_of, scaled
from polsoil.observations.series import numbered

_INTERFERENCE_DB = 5.0  # a greater change is cut to this, so that it does not set the series' spread
_MOST_SPREADS = 4.0
# From dry to soaked (permittivity 2.5 to 30), a Bragg surface at 40° brightens by 11 dB in VV and 8 in HH.
_MOST_WETTING_DB = 13.0


def is_interference(observed: Observed, layout: Layout) -> Array:
    """Dates that are brighter than the rest of their track by more than any rain could make them."""
    is_spike = np.zeros(len(observed), bool)
    for power_db in (observed.hh_db, observed.vv_db):
        is_spike |= power_db - layout.mean(power_db, layout.track) > _MOST_WETTING_DB
    return is_spike


class Change:
    """One quantity's departures from its mean. A spread much below `quiet` counts as none."""

    def __init__(self, context: "Context", level: Array, departure: Array, quiet: float) -> None:
        # Not the context itself, which holds this: a cycle would keep their arrays from being freed.
        self._layout, self._position = context.layout, context.position
        self.level = level
        self.departure = departure
        self.spread = np.sqrt(context.layout.mean(departure**2) + quiet**2)
        self.log_spread = np.log(self.spread / quiet)
        self.in_spreads: Array = np.clip(departure / self.spread, -_MOST_SPREADS, _MOST_SPREADS)

    def agreement(self, other: Array) -> Array:
        """About the correlation with another series of unit spread."""
        return self._layout.mean(self.in_spreads * other)

    @property
    def trend(self) -> Array:
        """The part of `in_spreads` that is a steady rise or fall, as growth would give."""
        return np.asarray(self.agreement(self._position) * self._position)


class Context:
    def __init__(self, observed: Observed, layout: Layout, most_dates: int) -> None:
        self.observed = observed
        self.layout = layout
        self.dates = np.minimum(layout.dates, most_dates)
        self.dates_on_track = np.minimum(np.bincount(layout.track, layout.weight)[layout.track], most_dates)
        day = layout.series.day - layout.series.day[np.searchsorted(layout.field, layout.field)]
        self.lag_days = day - layout.mean(day)
        self.duration_days = np.sqrt(layout.mean(self.lag_days**2) + 1)
        self.position = np.clip(self.lag_days / self.duration_days, -3, 3)

    def _of_power(self, power_db: Array) -> Change:
        if np.isnan(power_db).all():
            power_db = np.array(np.nan)
        departure = power_db - self.layout.mean(power_db, self.layout.track)
        departure = np.clip(departure, -_INTERFERENCE_DB, _INTERFERENCE_DB)
        return Change(self, self.layout.mean(power_db), departure, quiet=0.1)

    def _of_input(self, values: Array, quiet: float) -> Change:
        level = self.layout.mean(values)
        return Change(self, level, values - level, quiet)

    @cached_property
    def hh(self) -> Change:
        return self._of_power(self.observed.hh_db)

    @cached_property
    def hv(self) -> Change:
        return self._of_power(self.observed.hv_db)

    @cached_property
    def vv(self) -> Change:
        return self._of_power(self.observed.vv_db)

    @cached_property
    def copolar(self) -> Change:
        """The mean change of HH and VV, or that of the one that there is."""
        hh, vv = self.hh.departure, self.vv.departure
        departure = np.where(np.isnan(hh + vv), np.fmax(hh, vv), (hh + vv) / 2)
        return Change(self, np.fmax(self.hh.level, self.vv.level), departure, quiet=0.1)

    @cached_property
    def coarse(self) -> Change:
        return self._of_input(self.observed["coarse_mv_m3m3"], quiet=0.005)

    @cached_property
    def ndvi(self) -> Change:
        return self._of_input(np.maximum(self.observed["ndvi"], 0), quiet=0.01)

    @cached_property
    def log_vwc(self) -> Change:
        return self._of_input(np.log1p(self.observed["vwc_kg_m2"]), quiet=0.02)

    @cached_property
    def prior_level(self) -> Array:
        """The mean of the field's moisture priors, weighted by their precision."""
        precision = np.broadcast_to(self.observed.prior_std_m3m3**-2, len(self.observed))
        return self.layout.mean(self.observed["prior_mv_m3m3"], weights=precision)

    @cached_property
    def _times(self) -> tuple[Array, Array]:
        """A number for each distinct time of each field, and the days before each and after the last."""
        is_first = self.layout.gap_days > 0
        return numbered(np.cumsum(is_first[:-1])), self.layout.gap_days[is_first]

    @property
    def days_since_last(self) -> Array:
        time, gap_days = self._times
        return np.asarray(gap_days[time])

    @property
    def days_to_next(self) -> Array:
        time, gap_days = self._times
        return np.asarray(gap_days[time + 1])

    @property
    def persistence(self) -> Array:
        """Of the co-polar change from one date to the next. Moisture has it, and speckle does not."""
        time, _ = self._times
        by_time = np.empty(time[-1] + 1, np.float32)
        by_time[time] = self.layout.mean(self.copolar.in_spreads, time)
        return self.copolar.agreement(np.where(np.isinf(self.days_since_last), np.nan, by_time[time - 1]))


class SeriesFeature(NamedTuple):
    input: str
    """A network has this feature only if its training tells it this input."""
    compute: Callable[[Context], Values]


def _of_a_change(
    name: str, input_: str, usual: float, spread: float, usual_change: float
) -> dict[str, SeriesFeature]:
    of: Callable[[Context], Change] = attrgetter(name)
    features: dict[str, Callable[[Context], Values]] = {
        f"series_has_{name}": lambda context: np.isfinite(of(context).level),
        f"{name}_level": lambda context: scaled(of(context).level, usual, spread),
        f"{name}_change": lambda context: of(context).departure / usual_change,
        f"{name}_log_spread": lambda context: scaled(of(context).log_spread, usual=1.5, spread=1),
    }
    return {key: SeriesFeature(input_, compute) for key, compute in features.items()}


def _always(compute: Callable[[Context], Values]) -> SeriesFeature:
    return SeriesFeature("day", compute)


def _with_coarse(compute: Callable[[Context], Values]) -> SeriesFeature:
    return SeriesFeature("coarse_mv_m3m3", compute)


SERIES: dict[str, SeriesFeature] = {
    **_of_a_change("hh", "day", usual=-14, spread=6, usual_change=1.5),
    **_of_a_change("hv", "day", usual=-22, spread=6, usual_change=1.5),
    **_of_a_change("vv", "day", usual=-14, spread=6, usual_change=1.5),
    **_of_a_change("coarse", "coarse_mv_m3m3", usual=0.2, spread=0.1, usual_change=0.04),
    **_of_a_change("ndvi", "ndvi", usual=0.5, spread=0.25, usual_change=0.12),
    **_of_a_change("log_vwc", "vwc_kg_m2", usual=0.7, spread=0.6, usual_change=0.3),
    "copolar_in_spreads": _always(lambda context: context.copolar.in_spreads),
    "copolar_trend": _always(lambda context: context.copolar.trend),
    # Rain wets a soil at once, and it dries slowly.
    "copolar_skew": _always(lambda context: context.copolar.agreement(context.copolar.in_spreads**2)),
    "copolar_persistence": _always(lambda context: 2 * context.persistence),
    "hv_trend": _always(lambda context: context.hv.trend),
    "hv_agreement": _always(lambda context: 2 * context.copolar.agreement(context.hv.in_spreads)),
    "coarse_in_spreads": _with_coarse(lambda context: context.coarse.in_spreads),
    "coarse_agreement": _with_coarse(
        lambda context: 2 * context.copolar.agreement(context.coarse.in_spreads)
    ),
    "prior_level": SeriesFeature("prior_mv_m3m3", lambda context: scaled(context.prior_level, 0.2, 0.08)),
    "series_has_prior": SeriesFeature("prior_mv_m3m3", lambda context: np.isfinite(context.prior_level)),
    "has_track": SeriesFeature("track", lambda context: context.layout.series.track >= 0),
    "incidence_change": _always(
        lambda context: (
            (context.observed["incidence_deg"] - context.layout.mean(context.observed["incidence_deg"])) / 4
        )
    ),
    "log_dates": _always(lambda context: scaled(np.log(context.dates), usual=2, spread=1)),
    "share_of_series": _always(lambda context: 2 / context.dates),
    "share_of_track": _always(lambda context: 2 / context.dates_on_track),
    "position": _always(lambda context: context.position),
    "lag": _always(lambda context: np.tanh(context.lag_days / SEASON_DAYS)),
    "log_duration": _always(lambda context: np.log(np.minimum(context.duration_days, 365) / SEASON_DAYS)),
    "nearness_of_last": _always(lambda context: np.exp(-context.days_since_last / DRYING_DAYS)),
    "nearness_of_next": _always(lambda context: np.exp(-context.days_to_next / DRYING_DAYS)),
}


def series_columns(context: Context, names: Sequence[str]) -> Columns:
    return columns_of([SERIES[name].compute for name in names], context, len(context.observed))
