"""However a season is delivered, it gives one answer: that of the numbers that the files were made from."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil import PolsoilError
from polsoil.files.stations.matching import Matching, matched_truth
from polsoil.files.stations.probes import read_probes
from polsoil.retrieve import retrieve_fields, retrieve_table
from polsoil.tables.field_tables import field_table_of
from tests import deliveries, gcov_deliveries
from tests.deliveries import DATES, HOURS, LAT, LON, Week, cube, logged, saved, text, tiff, tiffs
from tests.samples import write_raster

PASSES = DATES[[0, 3, 6]]
RADAR = pd.DataFrame(
    {
        "field_id": "a",
        "date": PASSES + pd.Timedelta("17:07:00"),
        "lat": LAT,
        "lon": LON,
        "HH": [-15, -12, -14],
    }
).assign(incidence=40, freq_ghz=1.26)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def as_a_table(column, values):
    days = pd.DataFrame({"field_id": "a", "date": DATES, column: values})
    return pd.concat([RADAR, days], ignore_index=True)


def assert_one_answer(flag, source, column, values, tolerance):
    found = retrieve_table(RADAR, daily=True, **{flag: source})
    assert found["date"].tolist() == DATES.tolist()
    assert found[column].to_numpy(float) == pytest.approx(values, abs=tolerance)
    expected = retrieve_table(as_a_table(column, values), daily=True)
    assert found["soil_moisture"].to_numpy() == pytest.approx(expected["soil_moisture"].to_numpy(), abs=3e-4)


@pytest.mark.parametrize("kind", deliveries.RAIN)
def test_rain(kind):
    week = Week(list(deliveries.RAIN).index(kind))
    assert_one_answer("rain", deliveries.RAIN[kind](week), "precipitation_mm", week.daily_rain_mm, 0.005)


@pytest.mark.parametrize("kind", deliveries.AIR_TEMPERATURE)
def test_air_temperature(kind):
    week = Week(2)
    source = deliveries.AIR_TEMPERATURE[kind](week)
    assert_one_answer("air_temperature", source, "air_temperature_c", week.daily_air_c, 0.001)


@pytest.mark.parametrize("kind", deliveries.COARSE)
def test_a_coarse_product(kind):
    week = Week(3)
    assert_one_answer("coarse", deliveries.COARSE[kind](week), "coarse_mv_m3m3", week.daily_moisture, 1e-6)


@pytest.mark.parametrize("kind", deliveries.PROBES)
def test_probes(kind):
    week, hours = Week(4), [17, 48, 95]  # of which the second is a midnight
    table = field_table_of(pd.DataFrame({"field_id": "a", "date": HOURS[hours], "lat": LAT, "lon": LON}))
    truth = matched_truth(table, read_probes([deliveries.PROBES[kind](week)]), Matching())
    assert truth == pytest.approx(week.moisture[hours])


@pytest.mark.parametrize("kind", gcov_deliveries.RADAR)
def test_radar_with_rain_between_its_passes(kind):
    week, gains = Week(5), 10 ** ((RADAR["HH"] + 14) / 10)
    Path("radar").mkdir()
    for day, gain in zip(PASSES, gains, strict=True):
        gcov_deliveries.RADAR[kind](
            f"radar/{gcov_deliveries.gcov_name(day)}", gcov_deliveries.gcov_layers(gain)
        )
    field = write_raster("field.tif", np.ones((12, 12), "u1"), gcov_deliveries.PLACE, gcov_deliveries.CRS)
    found = retrieve_fields("radar", field, incidence=40, rain=deliveries.RAIN["CHIRPS"](week))
    assert found["sigma0_hh_db"].to_numpy() == pytest.approx(RADAR["HH"].to_numpy(), abs=1e-3)
    assert found["pixels"].tolist() == [120] * 3
    assert kind == "renamed" or (set(found["time_utc"]), set(found["track"])) == ({"00:00:00"}, {"019A"})
    table = as_a_table("precipitation_mm", week.daily_rain_mm)
    expected = retrieve_table(table.assign(HV=table["HH"] - 10, looks=found["looks"].iloc[0], track="019A"))
    assert found["soil_moisture"].to_numpy() == pytest.approx(
        expected["soil_moisture"].dropna().to_numpy(), abs=1e-3
    )


def _hourly_gauge(header, values):
    return text("g.csv", header, rows=logged(HOURS, "%Y-%m-%d %H:%M", values))


@pytest.mark.parametrize(
    ("flag", "write", "message"),
    [
        ("rain", lambda week: _hourly_gauge("time,rain_mm", week.rain_mm), "g.csv:ending"),
        ("rain", lambda week: _hourly_gauge("time,rain", week.rain_mm / 25.4), "g.csv:mm, or :inches"),
        ("rain", lambda week: _hourly_gauge("time,rain_mm", week.rain_mm.cumsum()), "g.csv:cumulative"),
        ("rain", lambda week: _hourly_gauge("Local time,rain_mm", week.rain_mm), "g.csv:UTC-6"),
        ("rain", lambda _: text("g.csv", "date,rain", "2026-06-02,3 mm"), "unit in the header"),
        ("rain", lambda week: tiffs("r/%Y%m%d.tif", week.daily_rain_mm), "r:mm"),
        ("rain", lambda _: tiff("chirps-v2.0.2026.06.2.tif", 30), "several days"),
        (
            "rain",
            lambda _: saved(cube("tp", [1e-3] * 2, pd.to_datetime(["2026-06-01", "2026-07-01"])), "a.nc"),
            "several days",
        ),
        (
            "rain",
            lambda week: saved(cube("tp", week.rain_mm[::6] / 1000, HOURS[::6], 0.25), "a.nc"),
            "no whole day",
        ),
        (
            "rain",
            lambda week: saved(cube("tp", week.daily_rain_mm / 24e3, DATES), "tp_0_daily-mean.nc"),
            "not its total",
        ),
        (
            "rain",
            lambda week: saved(cube("t2m", week.daily_air_c, DATES), "a.nc"),
            "holds no precipitation_mm",
        ),
        (
            "rain",
            lambda _: text("g.csv", "date,lat,lon,rain_mm", "2026-06-10,30,-96,2"),
            "nearest lies 98. km",
        ),
        ("rain", lambda _: text("g.csv", "date,rain_mm", "2020-06-10,2"), "too far from the fields' dates"),
        ("rain", lambda _: text("g.csv", "date,PRCP", "2026-06-10,0.5", "2026-06-11,99.99"), "or :inches"),
        ("air_temperature", lambda week: saved(cube("tx", week.daily_air_c, DATES), "a.nc"), "give both"),
        (
            "air_temperature",
            lambda week: saved(cube("t2m", week.daily_air_c, DATES), "t_0_daily-max.nc"),
            "give both",
        ),
        (
            "coarse",
            lambda _: saved(
                cube("GWETTOP", [0.5] * 7, DATES, attrs={"long_name": "surface_soil_wetness"}), "a.nc"
            ),
            "a.nc:x0.45",
        ),
        ("rain", lambda _: 3, "give a file"),
        (
            "air_temperature",
            lambda week: saved(cube("t2m", week.air_c[12::24], HOURS[12::24]), "a.nc"),
            "no day's mean",
        ),
        (
            "air_temperature",
            lambda week: _hourly_gauge("time,temp", 32 + 1.8 * week.air_c),
            "g.csv:fahrenheit",
        ),
        (
            "coarse",
            lambda _: saved(cube("ssm", [30] * 7, DATES, attrs={"units": "%"}), "a.nc"),
            "does not say of what",
        ),
        (
            "coarse",
            lambda _: saved(cube("ssm", [30] * 7, DATES), "c_gls_SSM1km_x.nc"),
            "percent of saturation",
        ),
        (
            "coarse",
            lambda _: saved(cube("sm", [30] * 7, DATES, attrs={"units": "kg m-2"}), "a.nc"),
            "a.nc:x0.01",
        ),
        (
            "coarse",
            lambda _: tiffs("r/a_%Y%m%d.tif", [0.2] * 7) and tiffs("r/b_%Y%m%d.tif", [1] * 7),
            "r:a or",
        ),
        ("sand", lambda _: tiff("sand_0-5cm_mean.tif", 71.5), "sand_0-5cm_mean.tif:percent"),
        ("sand", lambda _: tiff("sand_0-5cm.tif", 70, kind="i2"), "sand_0-5cm.tif:percent"),
        ("land_cover", lambda _: tiff("cover.tif", 30, kind="u1"), "cover.tif:cci"),
        ("land_cover", lambda _: tiff("cover.tif", 122, kind="u1"), "cover.tif:lc100"),
        ("land_cover", lambda _: tiff("worldcover.tif", 3, kind="u1"), "has no codes 3"),
    ],
)
def test_what_has_two_readings_or_none_is_refused_with_the_words_that_settle_it(flag, write, message):
    with pytest.raises(PolsoilError, match=message):
        retrieve_table(RADAR, **{flag: write(Week(0))})


def test_a_day_with_a_missing_hour_is_unknown_and_not_drier():
    week = Week(0)
    rain = cube("tp", week.rain_mm / 1000, HOURS + deliveries.HOUR, 0.25).drop_isel(time=60)
    found = retrieve_table(RADAR, daily=True, rain=rain)["precipitation_mm"].to_numpy(float)
    np.testing.assert_allclose(found, np.where(np.arange(7) == 2, np.nan, week.daily_rain_mm), atol=1e-3)


def test_each_field_takes_its_own_gauge_and_its_rows_stay_as_given():
    fields = pd.concat(
        [RADAR, RADAR.assign(field_id="b", lat=LAT + 0.3), RADAR.assign(field_id="c", lat=LAT + 0.3)]
    )
    gauges = [("south", LAT, 1), ("north", LAT + 0.4, 2), ("C", LAT + 0.05, 3)]
    rows = [(name, lat, LON, f"{day:%Y-%m-%d}", rain) for name, lat, rain in gauges for day in DATES]
    found = retrieve_table(fields, rain=text("g.csv", "station,lat,lon,date,rain_mm", rows=rows))
    assert found["precipitation_mm"].tolist() == [1] * 3 + [2] * 3 + [3] * 3
    pd.testing.assert_frame_equal(found[fields.columns], fields)


@pytest.mark.parametrize(
    ("name", "codes", "expected"),
    [
        # The classes are those of each product's own legend.
        ("U2018_CLC2018_V2020_20u1.tif", (12, 18, 1, 41, 23), "crop grass built water tree"),
        ("corine.tif", (211, 231, 121, 512, 311), "crop grass built water tree"),
        (
            "x_PROBAV_LC100_global_v3.0.1_2019-nrt_Discrete-Classification-map.tif",
            (40, 30, 50, 200, 122),
            "crop grass built water tree",
        ),
        (
            "C3S-LC-L4-LCCS-Map-300m-P1Y-2020-v2.1.1.tif",
            (10, 130, 190, 210, 70),
            "crop grass built water tree",
        ),
        ("Annual_NLCD_LndCov_2024_CU_C1V1.tif", (82, 81, 22, 11, 41), "crop grass built water tree"),
        ("14S_20230101-20240101.tif", (5, 11, 7, 1, 2), "crop grass built water tree"),
        ("aci_2024_mb_v2.tif", (153, 122, 34, 20, 220), "crop grass built water tree"),
        ("dynamic_world.tif", (4, 2, 6, 0, 1), "crop grass built water tree"),
        ("MCD12Q1.061_LC_Type1_doy2023001_aid0001.tif", (12, 10, 13, 17, 4), "crop grass built water tree"),
        ("mine.tif:esri", (5, 11, 7, 1, 2), "crop grass built water tree"),
        (
            "mine.tif",
            (1, 176, 122, 111, 141),
            "crop grass built water tree",
        ),  # which only the CDL has together
    ],
)
def test_each_legend(name, codes, expected):
    write_raster(name.partition(":")[0], np.array([codes], "u2"), (0.01, 0, LON, 0, -0.01, LAT), "EPSG:4326")
    rows = RADAR.iloc[[0] * 5].assign(
        field_id=list("abcde"), lat=LAT - 0.005, lon=LON + 0.005 + 0.01 * np.arange(5)
    )
    assert retrieve_table(rows, land_cover=name)["land_cover"].tolist() == expected.split()


@pytest.mark.parametrize(
    ("layer", "clear", "cloudy"), [("Fmask", 64, 66), ("QA_PIXEL", 21824, 22280), ("VI_Quality", 2112, 3098)]
)
def test_ndvi_is_not_read_under_a_cloud(layer, clear, cloudy):
    tiffs("n/x_NDVI_%Y%m%d.tif", [0.4, 0.05, 0.6], PASSES)
    tiffs(f"n/x_{layer}_%Y%m%d.tif", [clear, cloudy, clear], PASSES, kind="u2")
    assert retrieve_table(RADAR, ndvi="n")["ndvi"].tolist() == pytest.approx([0.4, 0.5, 0.6])


@pytest.mark.parametrize("name", ["c_gls_NDVI300_202606110000_GLOBE.tif", "n.tif:x0.004-0.08"])
def test_counts_with_an_offset(name):
    tiff(name.partition(":")[0], 170, kind="u1")
    assert retrieve_table(RADAR, ndvi=name)["ndvi"].tolist() == pytest.approx([0.6] * 3)


def test_the_top_of_several_depths_is_taken():
    sand = tiff("sand.tif", [300, 612, 200], ["mean_5-15cm", "mean_0-5cm", "mean_100-200cm"], "i2")
    assert retrieve_table(RADAR, sand=sand)["sand_frac"].tolist() == pytest.approx([0.612] * 3)


def test_a_table_that_polsoil_wrote_is_sampled_at_the_time_of_its_passes():
    hourly = saved(cube("swvl1", 0.1 + np.arange(len(HOURS)) / 1000, HOURS), "a.nc")
    rows = RADAR.assign(date=PASSES, time_utc=["00:00:00", "05:17:00", ""], outline="x" * 200_000)
    rows.to_csv("t.csv", index=False)
    assert retrieve_table("t.csv", coarse=hourly)["coarse_mv_m3m3"].tolist() == pytest.approx(
        [0.1, 0.177, 0.256]
    )


def test_a_survey_gives_its_mean_and_a_retired_sensor_hides_no_live_one():
    walk = [
        (f"2026-06-{day}", LAT + step * day / 1e5, LON, 5, 0.01 * day + step / 10)
        for day in (10, 13)
        for step in (0, 1)
    ]
    still = [("2012-01-01", LAT + 1, LON, 2, 0.5), ("2026-06-16", LAT + 1, LON, 5, 0.3)]
    probes = read_probes([text("p.csv", "date,lat,lon,depth_cm,vwc", rows=[*walk, *still])])
    table = field_table_of(RADAR.assign(field_id=list("aab"), lat=[LAT, LAT, LAT + 1]))
    assert matched_truth(table, probes, Matching()) == pytest.approx([0.15, 0.18, 0.3])


def test_a_months_mean_serves_its_own_days_alone():
    months = saved(cube("swvl1", [0.1, 0.3], pd.to_datetime(["2026-05-01", "2026-06-01"])), "a.nc")
    rows = RADAR.assign(date=["2026-05-30", "2026-06-01", "2026-07-01"])
    with pytest.warns(UserWarning, match="monthly means|nothing near|no usable"):
        found = retrieve_table(rows, coarse=months)
    np.testing.assert_allclose(found["coarse_mv_m3m3"], [0.1, 0.3, np.nan], rtol=1e-6)


def test_validate_scores_the_days_that_a_file_of_rain_adds(polsoil):
    week = Week(0)
    RADAR.to_csv("t.csv", index=False)
    flags = ("--rain", deliveries.power_daily(week), "--probes", deliveries.uscrn_daily(week))
    polsoil("validate", "t.csv", "--daily", *flags, "-o", "v")
    assert pd.read_csv("v/scores.csv")["rows"].max() == len(DATES)


def test_a_gauges_full_width_digits_are_read(polsoil):
    gauge = text("g.csv", "date,rain_mm", "2026-06-10,\uff12.5", "2026-06-11,0")
    polsoil(
        "retrieve",
        text("t.csv", "field_id,date", "a,2026-06-10", "a,2026-06-11"),
        "--rain",
        gauge,
        "--daily",
        "-o",
        "o.csv",
    )
    assert pd.read_csv("o.csv")["precipitation_mm"].tolist() == [2.5, 0]
    table = pd.DataFrame({"hh_db": ["-\uff11\uff12", "-12"]})
    assert retrieve_table(table, sensor="nisar", incidence=40)["soil_moisture"].nunique() == 1
