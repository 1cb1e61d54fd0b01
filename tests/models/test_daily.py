"""What the shipped network makes of weather, probes, two bands and the days between passes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polsoil.evaluate import correlation
from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_table

DAYS = 120
STORM_DAYS = (10, 35, 60, 95)
DAY = np.arange(DAYS)
WETNESS = sum(np.exp(-(DAY - storm) / 6) * (storm <= DAY) for storm in STORM_DAYS)
ANSWERS = ["soil_moisture", "soil_moisture_q05", "soil_moisture_q95", "root_zone_moisture"]
RADAR = ["sigma0_hh_db", "sigma0_hv_db", "frequency_ghz", "incidence_deg"]


def weather(field="a", **columns):
    rain_mm = np.where(np.isin(DAY, STORM_DAYS), 30.0, 0)
    dates = pd.date_range("2026-05-01", periods=DAYS).strftime("%Y-%m-%d")
    return pd.DataFrame(
        {"field_id": field, "date": dates, "precipitation_mm": rain_mm, "air_temperature_c": 20.0} | columns
    )


def with_passes(table, wetness=WETNESS, every=6):
    is_pass = np.where(DAY % every == 0, 1, np.nan)
    radar = (-16 + 4 * wetness, -23 + 2 * wetness, 1.26, 40)
    return table.assign(**{name: is_pass * values for name, values in zip(RADAR, radar, strict=True)})


def on_days(*days, value):
    return np.where(np.isin(DAY, days), value, np.nan)


def daily(*tables, **options):
    return retrieve_table(pd.concat(tables, ignore_index=True), daily=True, **options)


def surface(*tables, **options):
    return daily(*tables, **options)["soil_moisture"].to_numpy()


def width(result):
    return (result["soil_moisture_q95"] - result["soil_moisture_q05"]).to_numpy()


def test_rain_alone_wets_the_surface_at_once_and_the_root_zone_less():
    result = daily(weather())
    moisture, root_zone = result["soil_moisture"].to_numpy(), result["root_zone_moisture"].to_numpy()
    for storm in STORM_DAYS:
        assert moisture[storm + 1] - moisture[storm - 2] > max(
            0.04, root_zone[storm + 1] - root_zone[storm - 2]
        )
        assert moisture[storm + 20] < moisture[storm + 2] - 0.03
    assert (result["root_zone_moisture_q05"] < root_zone).all()
    assert (root_zone < result["root_zone_moisture_q95"]).all()
    assert result["root_zone_moisture_anomaly"].to_numpy() == pytest.approx(
        root_zone - root_zone.mean(), abs=1e-6
    )
    assert result["days_since_radar"].isna().all()


def test_a_cold_soil_dries_more_slowly_than_a_hot_one():
    cold, hot = (surface(weather(air_temperature_c=degrees)) for degrees in (6.0, 29.0))
    assert cold[61] - cold[68] < hot[61] - hot[68]
    assert cold.mean() > hot.mean() + 0.01


def test_unknown_rain_is_not_taken_for_a_drought():
    rain_mm, is_gap = np.where(DAY % 4 == 0, 14.0, 0), (DAY > 50) & (DAY < 100)
    unknown, dry = (daily(weather(precipitation_mm=np.where(is_gap, gap, rain_mm))) for gap in (np.nan, 0))
    assert unknown["soil_moisture"][95] > dry["soil_moisture"][95] + 0.04
    assert unknown["flags"][98] & Flag.UNINFORMATIVE.value == 0


def test_irrigation_is_seen_from_its_record():
    desert = weather(precipitation_mm=0.0)
    recorded = surface(desert.assign(irrigation_mm=on_days(*STORM_DAYS, value=30)))
    assert correlation(recorded, WETNESS) > 0.7
    assert recorded[61] > surface(desert)[61] + 0.05


def test_a_pass_has_the_same_answer_whether_or_not_the_other_days_are_asked_for():
    table = with_passes(weather(coarse_mv_m3m3=np.where(DAY % 2, 0.1 + 0.1 * WETNESS, np.nan)))
    table["prior_mv_m3m3"] = on_days(20, 71, value=0.2)
    of_passes, of_days, is_pass = retrieve_table(table), daily(table), DAY % 6 == 0
    assert of_passes["soil_moisture"][is_pass].to_numpy() == pytest.approx(
        of_days["soil_moisture"][is_pass], abs=1e-5
    )
    assert (of_passes["flags"][~is_pass] == Flag.NO_DATA.value).all()
    assert of_days["days_since_radar"].tolist() == (DAY % 6).tolist()
    assert "root_zone_moisture" not in of_passes
    assert abs(retrieve_table(table[is_pass])["soil_moisture"] - of_passes["soil_moisture"]).max() > 0.01


def test_a_fields_answer_does_not_depend_on_what_a_distant_one_has():
    here = with_passes(weather()).assign(lat_deg=10.0, lon_deg=5.0)[
        ["field_id", "date", "lat_deg", "lon_deg", *RADAR]
    ]
    far = weather(
        "b", lat_deg=40.0, lon_deg=5.0, coarse_mv_m3m3=0.3, ndvi=0.5, prior_mv_m3m3=on_days(9, value=0.3)
    )
    far["date"] = pd.date_range("2026-03-01", periods=DAYS).strftime("%Y-%m-%d")
    assert surface(here, far)[61:][:DAYS] == pytest.approx(surface(here), abs=1e-5)


def test_a_probe_sets_its_fields_level_and_most_nearly_that_of_its_own_date():
    before = daily(weather())
    readings = before["soil_moisture"] + np.where(DAY == 50, 0.13, 0.08)
    after = daily(
        weather(prior_mv_m3m3=readings.where(np.isin(DAY, (20, 50, 80, 110))), prior_mv_std_m3m3=0.01)
    )
    rise = (after["soil_moisture"] - before["soil_moisture"]).to_numpy()
    assert rise[50] == pytest.approx(0.13, abs=0.02)
    assert rise[50] > rise[54] > rise[80] > 0.05
    assert width(after)[50] < width(after)[65] < 0.7 * width(before)[65]


def test_a_probe_corrects_its_neighbours_in_part_and_distant_fields_not_at_all():
    alone = surface(weather())
    read = weather(
        "b", lat_deg=10.0, lon_deg=5.0, prior_mv_m3m3=(alone + 0.12) * on_days(20, 50, 80, value=1)
    )
    near, far = (surface(weather(lat_deg=lat_deg, lon_deg=5.0), read)[:DAYS] for lat_deg in (10.001, 15.0))
    assert 0.02 < (near - alone).mean() < 0.11
    assert far == pytest.approx(alone, abs=1e-5)
    assert surface(weather(lat_deg=10.001, lon_deg=5.0), read, no_neighbours=True)[:DAYS] == pytest.approx(
        alone, abs=1e-5
    )


def test_evidence_that_no_simulated_place_has_is_flagged():
    deluge = daily(weather(precipitation_mm=150.0))
    assert (deluge["flags"] & Flag.UNFAMILIAR.value).all()
    wrong_probe = daily(
        weather(precipitation_mm=0.0, air_temperature_c=30.0, prior_mv_m3m3=on_days(70, value=0.65))
    )
    assert np.flatnonzero(wrong_probe["flags"] & Flag.UNFAMILIAR.value).tolist() == [70]


def test_a_reading_that_is_too_dry_is_flagged_as_one_too_wet_is(monkeypatch):
    """A reading can seldom lie as far below an answer as the true limit, so that is lowered."""
    monkeypatch.setattr("polsoil.models.network.series_answers._IMPLAUSIBLE_SPREADS", 1.5)
    expected = surface(weather())[61]
    for reading, is_flagged in ((0.01, True), (expected, False), (0.6, True)):
        flags = daily(weather(prior_mv_m3m3=on_days(61, value=reading)))["flags"]
        assert bool(flags[61] & Flag.UNFAMILIAR) == is_flagged


def test_a_reading_in_frozen_soil_changes_no_other_day():
    frozen = weather(soil_temperature_c=on_days(35, value=-1))
    read = frozen.assign(prior_mv_m3m3=on_days(35, value=0.05))
    assert surface(read) == pytest.approx(surface(frozen), abs=1e-6, nan_ok=True)


def test_a_day_far_from_all_evidence_is_flagged():
    rain_mm = np.where((DAY < 20) | (DAY >= 110), 1.0, np.nan)
    for past_only, is_far in ((False, (DAY >= 50) & (DAY < 80)), (True, (DAY >= 50) & (DAY < 110))):
        flags = daily(weather(precipitation_mm=rain_mm), past_only=past_only)["flags"].to_numpy()
        assert ((flags & Flag.UNINFORMATIVE > 0) == is_far).all()


def test_frost_on_another_row_of_its_day_leaves_a_pass_out():
    table = with_passes(weather())
    frost = table.loc[[6], ["field_id", "date"]].assign(soil_temperature_c=-5)
    assert daily(table, frost)["days_since_radar"][7] == 7


def test_with_past_only_a_position_on_a_later_row_keeps_far_fields_apart():
    here = weather(lat_deg=on_days(30, value=10), lon_deg=on_days(30, value=5))
    far = here.assign(field_id="b", lat_deg=on_days(30, value=40), prior_mv_m3m3=on_days(5, 50, value=0.45))
    assert surface(here, far, past_only=True)[:DAYS] == pytest.approx(surface(here, past_only=True), abs=1e-5)


def test_a_frames_other_columns_are_carried_as_they_are():
    frame = weather(plot_key=2**60 + 1, tags=[["x"]] * DAYS, site_id=np.where(DAY == 3, "farm", None))
    result = retrieve_table(frame.drop(index=5), daily=True)
    assert (result["plot_key"][0], result["plot_key"].isna().sum()) == (2**60 + 1, 1)
    assert (result["site_id"] == "farm").all()


def test_a_frozen_day_has_no_answer_but_its_rain_counts():
    result = daily(weather(soil_temperature_c=on_days(35, value=-1)))
    assert result["flags"][35] == Flag.FROZEN
    assert result[ANSWERS].isna().any(axis=1).tolist() == (DAY == 35).tolist()
    assert result["soil_moisture"][36] == pytest.approx(surface(weather())[36], abs=1e-5)


def test_both_bands_give_a_field_one_level_and_c_band_gains_from_l_band():
    l_band = with_passes(weather(), every=4).dropna(subset=RADAR)[["field_id", "date", *RADAR]]
    noise_db = np.random.default_rng(0).normal(0, 1, DAYS)
    c_band = weather(
        sigma0_vv_db=-8 + WETNESS + noise_db, sigma0_hv_db=-15.0, frequency_ghz=5.405, incidence_deg=38
    )
    c_band = c_band.drop(columns=["precipitation_mm", "air_temperature_c"])[DAY % 4 == 1]
    together = retrieve_table(pd.concat([l_band, c_band]))["soil_moisture"].to_numpy()
    of_l_band, of_c_band = np.split(together, [len(l_band)])
    assert of_l_band.mean() == pytest.approx(of_c_band.mean(), abs=0.015)
    alone = retrieve_table(c_band)["soil_moisture"]
    assert correlation(of_c_band, WETNESS[DAY % 4 == 1]) > correlation(alone, WETNESS[DAY % 4 == 1]) + 0.15


@settings(max_examples=5)
@given(st.integers(0, 1000), st.integers(1, DAYS - 1), st.booleans())
def test_with_past_only_later_rows_change_no_earlier_answer(seed, cut, is_daily):
    rng = np.random.default_rng(seed)

    def sometimes(share, low, high):
        return np.where(rng.random(DAYS) < share, rng.uniform(low, high, DAYS), np.nan)

    def field(name):
        table = with_passes(weather(name), rng.random(DAYS), every=3)
        return table.assign(
            precipitation_mm=sometimes(0.9, 0, 2) ** 5,
            air_temperature_c=sometimes(0.8, -3, 25),
            irrigation_mm=sometimes(0.02, 5, 20),
            incidence_deg=rng.uniform(36, 42, DAYS),
            frequency_ghz=rng.choice([1.26, 5.405], DAYS),
            coarse_mv_m3m3=sometimes(0.3, 0.1, 0.3),
            ndvi=sometimes(0.1, 0.2, 0.8),
            prior_mv_m3m3=sometimes(0.05, 0.1, 0.3),
            soil_temperature_c=sometimes(0.1, -2, 10),
            sand_frac=sometimes(0.03, 0.3, 0.5),
            clay_frac=0.2,
            land_cover=np.where(rng.random(DAYS) < 0.02, "grass", ""),
            lat_deg=rng.uniform(10, 10.2),
            lon_deg=5.0,
        )

    table = pd.concat([field("a"), field("b"), field("c")[40:]], ignore_index=True)
    last_date = table["date"][cut]
    whole, so_far = (
        retrieve_table(rows, daily=is_daily, past_only=True)
        for rows in (table, table[table["date"] <= last_date])
    )
    whole = whole[(whole["date"] <= last_date) & whole["field_id"].isin(so_far["field_id"])]
    answers = [name for name in so_far if "moisture" in name or name in ("flags", "days_since_radar")]
    assert whole[answers].to_numpy(float) == pytest.approx(
        so_far[answers].to_numpy(float), abs=2e-5, nan_ok=True
    )


def test_without_past_only_they_do():
    table = with_passes(weather())
    assert abs(surface(table)[:30] - surface(table[:30])).max() > 0.005


def test_ten_years_are_answered_like_one():
    day = np.arange(3650)
    year = {
        "precipitation_mm": np.tile(np.random.default_rng(0).exponential(30, 365) * (day[:365] % 9 == 0), 10),
        "air_temperature_c": 14 - 10 * np.cos(2 * np.pi * day / 365),
    }
    table = pd.DataFrame({"field_id": "a", "date": pd.date_range("2016-01-01", periods=len(day)), **year})
    assert surface(table)[5 * 365 :][150:365] == pytest.approx(surface(table[:365])[150:], abs=0.025)
