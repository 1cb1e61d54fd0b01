"""The daily land: its water balance, its variety, and those that observe it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil._arrays import to_db
from polsoil._settings import merged
from polsoil.polarimetry import covariance_of
from polsoil.simulate import Knowledge, Prior, Sensor, draw_samples, load_prior, load_sensor
from polsoil.simulate.daily_observers import gauge_rain_mm, grid_rain_mm
from polsoil.simulate.draws import Draws
from polsoil.simulate.landscape.land import Land, history_days
from polsoil.simulate.landscape.profile import Forcing, draw_wetness
from polsoil.simulate.observing import by_site
from polsoil.simulate.sampling import draw_sites, draws_for
from polsoil.simulate.sensor import measure
from polsoil.simulate.soil_water import Bucket

WORLD = load_prior("world")
A_YEAR = {"season": {"fields": 2, "dates": 27, "revisit_days": 14}}
PLAIN = {"monsoon_share": 0, "steady_share": 0, "untied_share": 0, "water_limited_share": 0, "sandy_share": 0}


def world(variety=None, **changes):
    changes = merged(A_YEAR | {"tuning": {"variety": PLAIN | (variety or {})}}, changes)
    return Prior.parse(merged(WORLD.model_dump(), changes))


def land(prior, sites=200):
    by_date, by_day = Land(draws_for(prior, sites, 0), prior, prior.landscape).labels()
    return {name: label.values for name, label in (by_date | by_day).items()}


def correlation_in_time(first, second):
    first, second = (values - values.mean(axis=-1, keepdims=True) for values in (first, second))
    return np.nanmedian((first * second).mean(axis=-1) / (first.std(axis=-1) * second.std(axis=-1) + 1e-12))


def profile_after(rain_mm, temperature_c=10.0, drying_per_day=0.0):
    """Wetness of one column that holds 20, 60 and 120 mm, starts a fifth full, and spills but does not
    drain."""
    days = np.ones((1, 1, len(rain_mm)))
    profile = {
        "top_depth_mm": 50,
        "interception_mm": 0,
        "runoff_share": 0,
        "bypass_share": 0,
        "unstressed_drying": 0,
        "deep_capacity": 6,
    }
    tuning = world(tuning={"profile": profile, "soil_water": {"subsoil_capacity": 3}}).tuning
    bucket = Bucket(*(np.full((1, 1, 1), value) for value in (0.05, 0.4, 1.0, 0.0)))
    forcing = Forcing(days * rain_mm, 0 * days, days * temperature_c, days * drying_per_day, days, 0 * days)
    wetness = draw_wetness(Draws(np.random.default_rng(0), 1, 1, 1), bucket, forcing, np.array(0.2), tuning)
    return np.array([wetness.top, wetness.subsoil, wetness.deep])[:, 0, 0]


def test_the_profile_keeps_the_rain_that_it_is_given():
    top_mm, subsoil_mm, deep_mm = (profile_after([0, 4, 0, 6])[:, -1] - 0.2) * [20, 60, 120]
    lost_mm = deep_mm / 4  # a layer that is a fifth full spills a fifth of a trickle, and keeps the rest
    assert top_mm + subsoil_mm + deep_mm + lost_mm == pytest.approx(10, abs=0.01)


def test_a_dry_spell_follows_the_exponential_law():
    top = profile_after(np.zeros(100), drying_per_day=0.01)[0]
    assert top[-1] == pytest.approx(0.2 / np.e, rel=0.01)


def test_snow_waits_for_the_thaw():
    top = profile_after([9, 0, 0, 0, 0], np.array([-5, -5, 1, 1, 1]))[0]
    # Three degree-days melt 9 mm, and 20 mm of room keep 1 - exp(-9 / 20) of what is empty.
    assert top[[1, -1]] == pytest.approx([0.2, 1 - 0.8 * np.exp(-9 / 20)], abs=1e-5)


def test_a_seed_gives_every_band_the_same_land():
    prior = world(season={"dates": 6, "tracks": 4})
    sensors = [load_sensor("nisar"), load_sensor("sentinel1")]
    l_band, c_band, both = (
        by_site(draw_sites(prior, each, 12, 3, 10, True)) for each in ([sensors[0]], [sensors[1]], sensors)
    )
    for name in (
        "soil_moisture",
        "root_zone_moisture",
        "daily_rain",
        "greenness",
        "vegetation_water",
        "coarse_moisture",
    ):
        assert l_band[name] == pytest.approx(c_band[name], abs=1e-6), name
        assert l_band[name] == pytest.approx(both[name], abs=1e-6), name
    assert c_band["rms_height"].mean() < l_band["rms_height"].mean() / 2
    is_l_band = both["frequency_ghz"] < 3
    assert (is_l_band.any(axis=(1, 2)) & ~is_l_band.all(axis=(1, 2))).any()
    assert (both["covariance"][is_l_band] == l_band["covariance"][is_l_band]).all()
    on_dates = np.take_along_axis(
        both["daily_soil_moisture"], both["day"].astype(int) + history_days(prior), axis=-1
    )
    assert on_dates == pytest.approx(both["soil_moisture"], abs=3e-4)


def test_with_one_band_the_priors_own_keys_hold_at_c_band_too():
    prior = world(
        season={"dates": 2}, soil={"rms_height_cm": 1}, landscape={"covers": {"grass": {"roughness": 1}}}
    )
    assert (draw_samples(prior, load_sensor("sentinel1"), 3, 0, 10)["rms_height"] == 1).all()


def test_the_root_zone_follows_the_surface_more_slowly():
    days = land(world())
    surface, root_zone = days["daily_soil_moisture"], days["daily_root_zone_moisture"]
    assert correlation_in_time(surface, root_zone) > 0.7
    assert np.diff(root_zone).std() < np.diff(surface).std() / 2


def test_under_a_monsoon_the_rain_comes_in_one_season_and_plants_rise_with_it():
    def wettest_third(days):
        by_third = days["daily_rain"][..., :360].reshape(-1, 12, 30).sum(axis=-1)
        return np.median(
            sum(np.roll(by_third, shift, -1) for shift in range(4)).max(axis=-1) / by_third.sum(axis=-1)
        )

    humid = {"climate": {"humidity": 0.7}}
    monsoon, ordinary = land(world({"monsoon_share": 1}, landscape=humid)), land(world(landscape=humid))
    assert wettest_third(monsoon) > 0.75 > 0.55 > wettest_third(ordinary)
    together = [
        correlation_in_time(days["greenness"], days["root_zone_moisture"]) for days in (monsoon, ordinary)
    ]
    assert together[0] > 0.4 > 0 > together[1]


def test_steady_sites_hardly_change_and_are_wet_in_any_climate():
    desert = {"climate": {"humidity": 0.1}}
    steady, usual = (
        land(world({"steady_share": share}, landscape=desert))["daily_soil_moisture"] for share in (1, 0)
    )
    assert steady.mean() > usual.mean() + 0.1
    assert (
        np.median(steady.std(axis=-1) / steady.mean(axis=-1))
        < np.median(usual.std(axis=-1) / usual.mean(axis=-1)) / 3
    )


def test_at_untied_sites_green_does_not_mean_wet():
    def tie(share):
        days = land(world({"untied_share": share}), 400)
        return np.corrcoef(
            *(days[name].mean(axis=-1).ravel() for name in ("greenness", "root_zone_moisture"))
        )[0, 1]

    assert tie(0) > 0.25 > 0.1 > abs(tie(1))


def test_a_poor_grid_halves_rains_correlation_with_wetting():
    # At real stations it is about 0.5 for a gauge, and was 0.25 for a grid over Africa.
    days, errors = land(world(landscape={"climate": {"humidity": 0.7}})), Knowledge().errors
    rain_mm, rise = days["daily_rain"], np.diff(days["daily_soil_moisture"])
    draws = Draws(np.random.default_rng(0), *rain_mm.shape)
    poor = errors.rain.replace(grid_noise=1.2, grid_missed=0.5)
    assert 0.4 < correlation_in_time(gauge_rain_mm(draws, errors, rain_mm)[..., 1:], rise) < 0.65
    assert 0.1 < correlation_in_time(grid_rain_mm(draws, poor, rain_mm)[..., 1:], rise) < 0.3
    assert grid_rain_mm(draws, poor, rain_mm).mean() == pytest.approx(rain_mm.mean(), rel=0.1)


def test_some_grids_are_a_day_off():
    rain_mm = np.zeros((400, 1, 30))
    rain_mm[..., 5] = 10
    exact = Knowledge().errors.rain.replace(grid_missed=0, grid_smear=0, day_off_share=0.5)
    days = (
        grid_rain_mm(Draws(np.random.default_rng(0), *rain_mm.shape), exact, rain_mm).argmax(axis=-1).ravel()
    )
    assert np.bincount(days)[4:] / 400 == pytest.approx([0.25, 0.5, 0.25], abs=0.06)


def test_bad_dates_are_dark_or_bright_and_a_calibration_steps_once():
    clean = np.broadcast_to(covariance_of(0.1, 0.01, 0.1, 0.05), (300, 2, 20, 3, 3))
    sensor = Sensor(looks=1e9, noise_floor_db=-100)
    bad = measure(np.random.default_rng(0), sensor.replace(bad_date_share=0.1), clean)
    assert to_db(bad.covariance[..., 0, 0].real / 0.1) == pytest.approx(bad.fault_db, abs=0.01)
    assert (bad.fault_db != 0).mean() == pytest.approx(0.1, abs=0.015)
    assert bad.fault_db.min() < -8 < 8 < bad.fault_db.max()
    stepped = measure(np.random.default_rng(0), sensor.replace(calibration_step_share=1), clean)
    steps = (abs(np.diff(to_db(stepped.covariance[..., 0, 0].real))) > 0.01).sum(axis=-1)
    assert (steps.max(), np.median(steps)) == (1, 1)


def test_thin_blades_take_grass_out_of_resonance_at_c_band():
    def volume_db(grass):
        prior = Prior(crops={"grass": grass.replace(water_kg_m2=0.6, growth_days=None)})
        return np.median(to_db(draw_samples(prior, Sensor(frequency_ghz=5.405), 40, 0, 20)["volume"].values))

    assert volume_db(WORLD.crops["grass"]) < volume_db(load_prior("fields").crops["grass"]) - 4


def test_the_shipped_world_draws_what_it_drew():
    """A pin, and no truth. A change that is meant needs a new network too, and then a new file."""
    pinned = pd.read_csv(Path(__file__).with_name("world_seed_5.csv"), index_col="sample")
    sensors = [load_sensor("l-band"), load_sensor("c-band")]
    samples = draw_sites(WORLD, sensors, 6, 5, 10, daily=False).isel(sample=pinned.index)
    for name, values in pinned.items():
        assert samples[name].values == pytest.approx(values.to_numpy(), rel=1e-3), name
