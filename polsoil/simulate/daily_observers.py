"""What gauges, grids, a radiometer and probes say of a land, day by day. Arrays are (site, field, day)."""

from collections.abc import Mapping

import numpy as np
import scipy

from polsoil._arrays import Array
from polsoil.simulate.draws import Draws
from polsoil.simulate.knowledge import Knowledge
from polsoil.simulate.tuning import DailyErrors, KnowledgeErrors, RainErrors

_LEAST_REPORTED_MM = 0.1  # one tip of a gauge's bucket is 0.1 to 0.25 mm
_UNRELATED_DAYS = 11  # weather has forgotten itself after this, and the season has hardly moved
_MORNING_LATE_SHARE = 0.7  # of a day's rain, which falls after a reading at 7 in the morning


def _outage(draws: Draws, errors: DailyErrors, share: float, size: tuple[int, ...]) -> Array:
    """Draw one run of days in a share of the series."""
    since_it_began = np.arange(draws.dates) - draws.dates * draws.uniform(size)
    length_days = draws.chance(share, size) * draws.of(errors.outage_days, size)
    return np.asarray((since_it_began >= 0) & (since_it_began < length_days))


def _is_recorded(draws: Draws, errors: DailyErrors) -> Array:
    is_gappy = draws.chance(errors.gappy_share, draws.per_site)
    coverage = np.where(is_gappy, draws.of(errors.coverage, draws.per_site), 1)
    in_outage = _outage(draws, errors, errors.outage_share, draws.per_field)
    return np.asarray(draws.chance(coverage, draws.per_date) & ~in_outage)


def gauge_rain_mm(draws: Draws, errors: KnowledgeErrors, rain_mm: Array) -> Array:
    rain = errors.rain
    is_shared = draws.chance(rain.shared_gauge_share, draws.per_site)
    caught_mm = np.where(is_shared, rain_mm[:, :1], rain_mm)
    caught_mm = caught_mm * draws.factor(rain.gauge_bias, draws.per_site)
    caught_mm *= draws.unbiased_factor(rain.gauge_noise, draws.per_date)
    late_mm = caught_mm * _MORNING_LATE_SHARE * draws.chance(rain.morning_gauge_share, draws.per_site)
    is_blocked = _outage(draws, errors.daily, rain.blocked_share, draws.per_field)
    return np.asarray((caught_mm - late_mm + np.roll(late_mm, 1, axis=-1)) * ~is_blocked)


def grid_rain_mm(draws: Draws, errors: RainErrors, rain_mm: Array) -> Array:
    """Return the mean over the site, (site, 1, day), with a grid's poor amounts and poorer timing."""
    mean_mm = rain_mm.mean(axis=1, keepdims=True)
    is_missed = draws.chance(draws.of(errors.grid_missed, draws.per_site), draws.per_date)
    grid_mm = np.where(is_missed, np.roll(mean_mm, _UNRELATED_DAYS, axis=-1), mean_mm)
    grid_mm = grid_mm * draws.unbiased_factor(draws.of(errors.grid_noise, draws.per_site), draws.per_date)
    grid_mm *= draws.factor(errors.grid_bias, draws.per_site)

    smeared_mm = grid_mm * draws.of(errors.grid_smear, draws.per_site)
    late_mm = smeared_mm * draws.uniform(draws.per_date)
    grid_mm += np.roll(late_mm, 1, axis=-1) + np.roll(smeared_mm - late_mm, -1, axis=-1) - smeared_mm
    days_late = draws.chance(errors.day_off_share, draws.per_site) * draws.rng.choice([-1, 1], draws.per_site)
    return np.take_along_axis(grid_mm, (np.arange(draws.dates) - days_late) % draws.dates, axis=-1)


def _weather(draws: Draws, knowledge: Knowledge, truth: Mapping[str, Array]) -> dict[str, Array]:
    errors, daily = knowledge.errors, knowledge.errors.daily
    rain_mm = np.where(
        draws.chance(errors.rain.grid_share, draws.per_site),
        grid_rain_mm(draws, errors.rain, truth["daily_rain"]),
        gauge_rain_mm(draws, errors, truth["daily_rain"]),
    )
    rain_mm = np.where(rain_mm < _LEAST_REPORTED_MM, 0, rain_mm)
    temperature_c = truth["daily_air_temperature"] + daily.temperature_bias_c * draws.normal(draws.per_site)
    temperature_c += daily.temperature_noise_c * draws.normal(draws.per_date)
    irrigation_mm = truth["daily_irrigation"] * draws.factor(daily.irrigation_noise, draws.per_field)

    # One number decides both, since a weather record usually has both.
    luck = draws.uniform(draws.per_site)
    is_recorded = _is_recorded(draws, daily)
    has_irrigation = draws.chance(knowledge.irrigation, draws.per_site)
    # Some records list only the days with water.
    is_listed = draws.chance(1 / 2, draws.per_site) | (irrigation_mm > 0)
    return {
        "precipitation_mm": np.where((luck < knowledge.rain) & is_recorded, rain_mm, np.nan),
        "air_temperature_c": np.where(
            (luck < knowledge.air_temperature) & is_recorded, temperature_c, np.nan
        ),
        "irrigation_mm": np.where(has_irrigation & is_listed, irrigation_mm, np.nan),
    }


def _coarse(draws: Draws, knowledge: Knowledge, moisture: Array, is_pass: Array) -> Array:
    errors, daily = knowledge.errors.coarse_product, knowledge.errors.daily
    is_composite = draws.chance(daily.coarse_composite_share, draws.per_site)
    composite = scipy.ndimage.uniform_filter1d(moisture, daily.composite_days, axis=-1)
    is_daily = draws.chance(daily.coarse_daily_share, draws.per_site) & ~is_composite
    gap_free = draws.chance(errors.gap_free_share, draws.per_site) & ~is_daily
    coverage = np.where(gap_free, 1, draws.of(errors.coverage, draws.per_site))
    is_given = draws.chance(knowledge.coarse, draws.per_site) & draws.chance(coverage, draws.per_date)
    return np.where(is_given & (is_daily | is_pass), np.where(is_composite, composite, moisture), np.nan)


def _probes(draws: Draws, knowledge: Knowledge, moisture: Array, most_readings: int) -> dict[str, Array]:
    errors = knowledge.errors.probe
    interval_days = np.ceil(
        np.maximum(draws.of(errors.interval_days, draws.per_site) - 1 / 2, draws.dates / most_readings)
    )
    on_one_visit = draws.chance(errors.same_date_share, draws.per_site)
    phase = np.where(on_one_visit, draws.uniform(draws.per_site), draws.uniform(draws.per_field))
    is_read = np.arange(draws.dates) % interval_days == np.floor(
        phase * np.minimum(interval_days, draws.dates)
    )
    every_field = draws.chance(errors.every_field_share, draws.per_site)
    has_probe = draws.chance(np.where(every_field, 1, draws.uniform(draws.per_site)), draws.per_field)
    is_read &= has_probe & draws.chance(knowledge.probe, draws.per_site)
    is_read &= ~_outage(draws, knowledge.errors.daily, knowledge.errors.daily.outage_share, draws.per_field)

    error_m3m3 = np.exp(draws.of(tuple(np.log(errors.error_m3m3)), draws.per_site))
    count = int(is_read.sum())
    is_faulty = draws.chance(errors.faulty_share, count)
    spread_m3m3 = np.where(is_faulty, errors.fault_m3m3, np.broadcast_to(error_m3m3, is_read.shape)[is_read])
    readings = np.full(is_read.shape, np.nan, np.float32)
    readings[is_read] = moisture[is_read] + spread_m3m3 * draws.normal(count)
    is_stated = ~draws.chance(errors.unstated_share, draws.per_site)
    return {
        "prior_mv_m3m3": np.clip(readings, 0, knowledge.errors.wettest_prior_m3m3),
        "prior_mv_std_m3m3": np.where(is_read & is_stated, error_m3m3, np.nan),
    }


def observe_days(
    rng: np.random.Generator,
    knowledge: Knowledge,
    truth: Mapping[str, Array],
    is_pass: Array,
    most_readings: int,
) -> dict[str, Array]:
    """Return observation variables on every day, NaN where they are not known.

    `truth` holds the daily labels, and `is_pass` (site, 1, day) says on which days a radar passed. No field
    has more than `most_readings` of a probe.
    """
    shape = truth["daily_soil_moisture"].shape
    draws = Draws(rng, *shape)
    observed = {
        **_weather(draws, knowledge, truth),
        "coarse_mv_m3m3": _coarse(draws, knowledge, truth["daily_coarse_moisture"], is_pass),
        **_probes(draws, knowledge, truth["daily_soil_moisture"], most_readings),
    }
    return {name: np.broadcast_to(values, shape) for name, values in observed.items()}
