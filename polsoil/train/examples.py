"""From clean simulated sites to the evidence that users hold of them, with the truth of each row.

There are two kinds. One has only the passes, and what is known on their dates. The other has a window of
days, with weather, a coarse product and probes between the passes, and asks for some of those days too.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from polsoil._arrays import Array
from polsoil.models.network.evidence import (
    RECORDS,
    Evidence,
    Fields,
    Passes,
    Probes,
    Weather,
    records_of,
)
from polsoil.models.network.features import Observed, without_radar
from polsoil.models.network.quantities import QUANTITIES
from polsoil.models.network.time_sums import Record, Times
from polsoil.observations.inputs import WEATHER
from polsoil.observations.neighbours import place_km
from polsoil.simulate import Knowledge, Sensor
from polsoil.simulate.daily_observers import observe_days
from polsoil.simulate.knowledge import UNKNOWN
from polsoil.train.passes import ObservedPasses, cut_into_shorter_series, observe_passes, part_size

_FAR_APART_SHARE = 0.12  # of batches, where fields from different sites are passed off as neighbours
_WINDOW_DAYS = (14, 80, 130, 200, 300, 365, 450, 730)  # equally spaced quantiles, cut to the calendar
_NO_RADAR_SHARE = 0.3  # of sites in a window
_SPARSE_RADAR_SHARE = 0.2  # of the others, which keep any share of their passes
_FROM_THE_START_SHARE = 0.7  # of windows, which begin by the first pass
_DAYS_ASKED = 16  # of each field in a window
_MOST_READINGS = 40  # of a field, so that loggers do not fill the batch
_OF_A_FIELD = ("sand_frac", "clay_frac", "land_cover_index", "crop_index")
_OF_SOIL = {"moisture": "soil_moisture", "root_zone": "root_zone_moisture"}


class Example(NamedTuple):
    evidence: Evidence
    truth: dict[str, Array]
    """Of each row: `moisture`, and `root_zone` if the dataset has it."""
    truth_of_passes: dict[str, Array]
    """Each of `QUANTITIES`."""
    is_outlier: Array
    """For each pass."""
    is_water: Array
    """For each field."""


def _times_where(is_so: Array, day: Array) -> Times:
    """Return the true times of a mask (site, field, date or day)."""
    flat = np.flatnonzero(is_so)
    return Times(flat // is_so.shape[-1], np.broadcast_to(day, is_so.shape)[is_so].astype(np.int64))


def _records(values: Mapping[str, Array], day: Array, is_wanted: Array) -> dict[str, Record]:
    records: dict[str, Record] = {}
    for name in (name for name in RECORDS if name in values):
        is_known = is_wanted & np.isfinite(values[name])
        records |= records_of(_times_where(is_known, day), {name: values[name][is_known]})
    return records


def _fields(rng: np.random.Generator, known: Mapping[str, Array]) -> Fields:
    """Users hold fewer of a site's fields than there are, and often only one."""
    sites, fields, _ = known["day"].shape
    group_size = part_size(rng, fields)
    if rng.random() < _FAR_APART_SHARE:  # as in a table of distant stations that gives no positions
        return Fields(rng.permutation(sites * fields) // group_size, np.zeros((sites * fields, 3)))
    lat_deg, lon_deg = (
        known.get(name, np.nan * known["day"])[..., 0].ravel() for name in ("lat_deg", "lon_deg")
    )
    return Fields(np.arange(sites * fields) // group_size, place_km(lat_deg, lon_deg))


def _passes(observed: ObservedPasses, is_kept: Array, rows: Array) -> Passes:
    known = {name: values[is_kept] for name, values in observed.known.items()}
    track = known.get("track_index", np.full(len(rows), UNKNOWN))
    return Passes(rows, Observed(observed.covariance[is_kept], known), track)


def _example(
    evidence: Evidence,
    truth: dict[str, Array],
    clean: Mapping[str, Array],
    observed: ObservedPasses,
    is_kept: Array,
) -> Example:
    truth_of_passes = {name: clean[name][is_kept] for name in QUANTITIES}
    return Example(evidence, truth, truth_of_passes, observed.is_outlier[is_kept], observed.is_water.ravel())


def example_of_passes(
    rng: np.random.Generator,
    clean: Mapping[str, Array],
    sensors: Sequence[Sensor],
    knowledge: Knowledge,
    is_series: bool,
    past_only: bool,
) -> Example:
    clean = cut_into_shorter_series(rng, clean)
    observed = observe_passes(rng, clean, sensors, knowledge, with_water=is_series)
    is_kept = ~observed.is_missed
    day = np.floor(clean["day"])
    rows = _times_where(is_kept, day)
    passes = _passes(observed, is_kept, np.arange(len(rows.day)))
    is_read = np.isfinite(passes.observed["prior_mv_m3m3"])
    evidence = Evidence(
        rows=rows,
        ground=passes.observed,
        fields=_fields(rng, observed.known),
        passes=passes,
        probes=Probes(
            np.flatnonzero(is_read),
            *(passes.observed[name][is_read] for name in ("prior_mv_m3m3", "prior_mv_std_m3m3")),
        ),
        records=_records(observed.known, day, is_kept),
        weather=None,
        past_only=past_only,
    )
    truth = {layer: clean[name][is_kept] for layer, name in _OF_SOIL.items() if name in clean}
    return _example(evidence, truth, clean, observed, is_kept)


def _window(
    rng: np.random.Generator, daily: Mapping[str, Array], history_days: int
) -> tuple[dict[str, Array], Array]:
    """Return the daily truth through a window of each site's calendar, and the day of its first pass in that
    window.
    """
    sites, _, calendar_days = daily["daily_soil_moisture"].shape
    days = min(int(np.quantile(_WINDOW_DAYS, rng.random())), calendar_days)
    from_the_start = rng.random(sites) < _FROM_THE_START_SHARE
    latest_start = np.where(from_the_start, min(history_days, calendar_days - days), calendar_days - days)
    start = rng.integers(latest_start + 1)

    def cut(values: Array) -> Array:
        windows = np.lib.stride_tricks.sliding_window_view(values, days, axis=-1)
        return np.asarray(windows[np.arange(sites), :, start], np.float32)

    return {name: cut(values) for name, values in daily.items()}, (history_days - start)[:, None, None]


def _kept_passes(rng: np.random.Generator, observed: ObservedPasses, is_in_window: Array) -> Array:
    sites, _, dates = is_in_window.shape
    per_site = (sites, 1, 1)
    kept_share = np.where(rng.random(per_site) < _SPARSE_RADAR_SHARE, rng.random(per_site), 1)
    kept_share *= rng.random(per_site) >= _NO_RADAR_SHARE
    return np.asarray(is_in_window & ~observed.is_missed & (rng.random((sites, 1, dates)) < kept_share))


def example_of_days(
    rng: np.random.Generator,
    clean: Mapping[str, Array],
    daily: Mapping[str, Array],
    history_days: int,
    sensors: Sequence[Sensor],
    knowledge: Knowledge,
    past_only: bool,
) -> Example:
    daily, first_pass_day = _window(rng, daily, history_days)
    sites, fields, days = shape = daily["daily_soil_moisture"].shape
    observed = observe_passes(rng, clean, sensors, knowledge, with_water=True)
    day = clean["day"].astype(np.int64) + first_pass_day
    is_in_window = (day >= 0) & (day < days)
    is_kept = _kept_passes(rng, observed, is_in_window)

    is_pass_day = np.zeros((sites, 1, days), bool)
    is_pass_day[np.nonzero(is_in_window[:, 0])[0], 0, day[:, 0][is_in_window[:, 0]]] = True
    by_day = observe_days(rng, knowledge, daily, is_pass_day, _MOST_READINGS)
    is_read = np.isfinite(by_day["prior_mv_m3m3"])

    # The rows are the passes, and the other days that are read or asked for.
    pass_times = _times_where(is_kept, day)
    luck, asked = rng.random(shape, np.float32), min(_DAYS_ASKED, days) - 1
    # As many of each field, to need no padding.
    is_asked = luck <= np.partition(luck, asked)[..., asked, None]
    is_other = (is_read | is_asked).reshape(-1, days)
    is_other[pass_times] = False
    unsorted = Times(*map(np.concatenate, zip(pass_times, np.nonzero(is_other), strict=True)))
    order = np.argsort(unsorted.key, kind="stable")
    rows = unsorted.select(order)
    passes = _passes(observed, is_kept, np.flatnonzero(order < len(pass_times.day)))

    def at_rows(values: Array) -> Array:
        return np.asarray(values[(*np.divmod(rows.field, fields), rows.day)])

    has_coarse = np.isfinite(by_day["coarse_mv_m3m3"]).any(axis=-1, keepdims=True)
    on_dates = {name: observed.known[name] for name in ("ndvi", "vwc_kg_m2")}
    has_its_water = has_coarse & (rng.random((sites, 1, 1)) < knowledge.errors.coarse_water_share)
    on_dates["coarse_vwc_kg_m2"] = np.where(has_its_water, clean["coarse_vegetation_water"], np.nan)
    readings_m3m3 = at_rows(by_day["prior_mv_m3m3"])
    probe_rows = np.flatnonzero(np.isfinite(readings_m3m3))
    evidence = Evidence(
        rows=rows,
        ground=without_radar(
            len(rows.day), {name: observed.known[name][..., 0].ravel()[rows.field] for name in _OF_A_FIELD}
        ),
        fields=_fields(rng, observed.known),
        passes=passes,
        probes=Probes(
            probe_rows, readings_m3m3[probe_rows], at_rows(by_day["prior_mv_std_m3m3"])[probe_rows]
        ),
        records=_records(on_dates, day, is_in_window) | _records(by_day, np.arange(days), np.ones((), bool)),
        weather=Weather(
            series={name: by_day[name].reshape(-1, days).astype(np.float32) for name in WEATHER},
            first_day=np.zeros(sites * fields, int),
            cell_of_field=np.arange(sites * fields),
        ),
        past_only=past_only,
    )
    truth = {layer: at_rows(daily[f"daily_{name}"]) for layer, name in _OF_SOIL.items()}
    return _example(evidence, truth, clean, observed, is_kept)
