"""Inputs that were once misread. The expected values are those of the note that comes with each."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from polsoil.datasets import open_scenes
from polsoil.files.stations.matching import Matching, matched_truth
from polsoil.files.stations.probes import read_probes
from polsoil.polarimetry import Flag
from polsoil.tables.dates import iso_date
from polsoil.tables.field_tables import field_table_of, open_field_table

FIELD = ("--fields", "field.geojson")
FIELDS = ("--fields", "fields.geojson")
HARMONY = {"sigma0_hh_db": [-13.05], "pixels": [300], "track": ["128D"]}
RTC = {"sigma0_vv_db": [-11.18], "pixels": [300], "incidence_deg": [39]}
NDVI = {"ndvi": [0.4, 0.5]}
HOURLY = [0.2202, 0.2208, 0.2214]


@pytest.fixture
def case(polsoil, cases):
    def enter(name):
        shutil.copytree(cases / name, ".", dirs_exist_ok=True, copy_function=shutil.copyfile)

    return enter


def retrieved(polsoil, *words):
    words = [next(Path().glob(word)) if "*" in str(word) else word for word in words]
    polsoil("retrieve", *words, "-o", "out.csv", "--no-quicklook", "--overwrite")
    return pd.read_csv("out.csv")


def table(flag, source):
    return ("table.csv", flag, source)


@pytest.mark.parametrize(
    ("name", "words", "expected"),
    [
        *(
            ("appeears-modis-ndvi", table("--ndvi", source), NDVI)
            for source in ("vi_quality", "stamped", "long_doy", "control", "*.nc")
        ),
        *(
            (
                "appeears-smap-flags-read-as-moisture",
                table("--coarse", source),
                {"coarse_mv_m3m3": [0.21, 0.25]},
            )
            for source in ("smap", "smap8")
        ),
        ("burst-at-midnight", ("bursts", "--incidence", 39, *FIELD), {"pixels": [700]}),
        ("era5-other-deliveries", table("--coarse", "point.nc"), {"coarse_mv_m3m3": [0.27, 0.27]}),
        ("era5-other-deliveries", table("--coarse", "hourly.tif"), {"coarse_mv_m3m3": [0.2, 0.32]}),
        ("gcov-netcdf-subset-mask-unused", ("*.nc", "--incidence", 40, *FIELD), HARMONY),
        ("harmony-frequency-b-averaged", ("layers", "--incidence", 40, *FIELD), HARMONY),
        ("harmony-item-prefix", ("dual", "--incidence", 40, *FIELD), HARMONY),
        ("harmony-item-prefix", ("single", "--incidence", 40, *FIELD), HARMONY),
        *(
            ("land-cover-foreign-legend", table("--land-cover", source), {"land_cover": classes.split()})
            for source, classes in (
                ("U2018*", "crop grass built water"),
                ("PROBAV*", "crop tree built water"),
                ("ESACCI*", "crop crop tree tree"),
            )
        ),
        (
            "period-means-wrong-period",
            table("--coarse", "daily"),
            {"coarse_mv_m3m3": [0.16, 0.2], "soil_temperature_c": [7, 7]},
        ),
        ("rtc-companions-ignored", ("pyrosar", *FIELD), RTC),
        ("rtc-companions-ignored", ("cdse", *FIELD), RTC),
        ("saturation-read-as-volumetric", table("--coarse", "gldas.nc4"), {"coarse_mv_m3m3": [0.28]}),
        ("soil-depths-in-one-file", table("--sand", "farm_sand.tif"), {"sand_frac": [0.612]}),
        (
            "stackstac-cube",
            ("cube.nc", "--sensor", "sentinel1", "--incidence", 39, *FIELD),
            {"pixels": [40], "sigma0_vv_db": [-13.29]},
        ),
        (
            "table-time-utc-ignored",
            table("--coarse", "era5.nc"),
            {"coarse_mv_m3m3": [0.2, 0.2], "flags": [int(Flag.FROZEN)] * 2},
        ),
        (
            "texture-percent-read-as-gkg",
            table("--sand", "sand_0-5cm.tif:percent"),
            {"sand_frac": [0.715] * 2},
        ),
        ("gcov-releases-mixed", ("in", *FIELDS), {"hhvv_phase_deg": [0, 0]}),
        ("gcov-releases-mixed", ("in", *FIELDS, "--nisar-phase-fix"), {"hhvv_phase_deg": [0, 0]}),
    ],
)
def test_a_case_gives_its_values(polsoil, case, name, words, expected):
    case(name)
    found = retrieved(polsoil, *words)
    for column, values in expected.items():
        tolerance = {"hhvv_phase_deg": 3}.get(column, 0.01 if column.endswith("_db") else 0.0005)
        values = values * len(found) if name.startswith("soil") else values
        assert found[column].tolist() == pytest.approx(values, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "words", "message"),
    [
        ("saturation-read-as-volumetric", table("--coarse", "c_gls*"), "percent of saturation"),
        ("texture-percent-read-as-gkg", table("--sand", "sand_0-5cm.tif"), "sand_0-5cm.tif:percent"),
    ],
)
def test_a_case_with_two_readings_is_refused(polsoil, case, name, words, message):
    case(name)
    assert message in polsoil.refuses("retrieve", *words[:-1], next(Path().glob(words[-1])), "-o", "out.csv")


@pytest.mark.parametrize(
    ("name", "words", "warning"),
    [
        (
            "c-band-false-amplitude-warning",
            ("scene.tif", "--sensor", "sentinel1", "--incidence", 39, *FIELD),
            "",
        ),
        ("ee-csv-long-geo", ("export.csv",), ""),
        ("gcov-releases-mixed", ("beta", "in", *FIELDS), "X05009 is uncalibrated"),
        ("unfinished-download", ("part", "--fields", "fields.gpkg"), "20260515T121500.h5.crdownload"),
    ],
)
def test_a_case_is_answered_with_its_warning_or_none(polsoil, case, name, words, warning):
    case(name)
    assert retrieved(polsoil, *words)["soil_moisture"].notna().all()
    assert warning in polsoil.err if warning else not polsoil.err


@pytest.mark.parametrize(
    ("name", "probes", "expected"),
    [
        ("ismn-retired-sensor-hides-live", "ismn", [0.2] * 3 + [0.3] * 3),
        ("logger-exports-refused", "hobo.csv", HOURLY),
        ("logger-exports-refused", "zentra.csv:Port1", HOURLY),
        ("logger-exports-refused", "toa5.dat", HOURLY),
        ("logger-exports-refused", "uscrn.csv", [0.25] * 3),
        ("logger-exports-refused", "uscrn.csv:SOIL_MOISTURE_5_DAILY", [0.25] * 3),
        ("logger-utc-offset-sign", "suffix.csv", HOURLY),
        ("logger-utc-offset-sign", "columns.csv", HOURLY),
        ("probes-survey-one-point", "survey.csv", [0.3, 0.25, 0.2]),
    ],
)
def test_probes_give_their_readings(case, name, probes, expected):
    case(name)
    truth = matched_truth(open_field_table("table.csv"), read_probes([probes]), Matching())
    assert truth == pytest.approx(expected)


def test_a_mosaic_is_dated_from_its_own_satellites_launch(cases):
    assert iso_date(open_scenes(cases / "alos1-mosaic-date")[0].when.day) == "2010-08-01"


def test_a_step_in_calibration_is_not_taken_for_wetting(polsoil, case):
    case("gcov-calibration-step")
    found = retrieved(polsoil, "in", *FIELDS, "--looks", 50)
    assert "several releases or calibrations" in polsoil.err
    before, after = found.groupby(found["date"] >= "2026-11-12")["soil_moisture"].mean()
    assert abs(after - before) < 0.02


def test_frequency_b_neither_sets_the_grid_nor_shares_a_track(polsoil, case):
    case("gcov-frequency-b-in-series")
    assert "0005_NADV" in polsoil("retrieve", "in", *FIELDS, "-o", "m.nc", "--no-quicklook")
    assert xr.load_dataset("m.nc")["soil_moisture"].shape == (4, 24, 48)
    assert set(pd.read_csv("m.csv")["track"]) == {"019A", "019A B"}


def test_a_sample_slip_is_left_out(polsoil, case):
    case("gcov-sample-slip")
    found = retrieved(polsoil, "in", *FIELDS)
    assert found.loc[found["soil_moisture"].isna(), "date"].tolist() == ["2026-08-02"]
    assert "sample slip" in polsoil.out


def test_a_reprocessed_granule_counts_once(polsoil, case):
    case("reprocessed-granule-counts-twice")
    assert not retrieved(polsoil, "in", "again", *FIELDS).duplicated(["field_id", "date"]).any()
    assert "20260721T120935_P05023_N_F_J_001" in polsoil.out


def test_nearly_equal_rows_are_one_pass(polsoil, case):
    case("near-duplicate-rows-still-move")
    once, twice = (
        retrieved(polsoil, f"{name}.csv")["soil_moisture"].to_numpy() for name in ("once", "twice")
    )
    assert twice[::2] == pytest.approx(twice[1::2], abs=2e-4)
    assert twice[::2] == pytest.approx(once, abs=0.002)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("gcov-noise-is-beta0", {"noise_floor_db": -24.9}),
        ("sme2-looks-ignored/in", {"looks": 1500}),
        ("sme2-noise-ignored/in", {"noise_floor_db": -20, "frequency_ghz": 1.239}),
    ],
)
def test_nisars_own_noise_and_looks_are_read_and_are_familiar(polsoil, cases, source, expected):
    observations = open_scenes(cases / source)[0].read()
    assert {name: float(observations[name].mean()) for name in expected} == pytest.approx(expected, abs=0.05)
    polsoil("retrieve", cases / source, "-o", "m.nc", "--no-quicklook")
    assert (xr.load_dataset("m.nc")["flags"].values & Flag.UNFAMILIAR > 0).mean() < 0.05


def test_sme2s_frozen_date_gets_no_answer(polsoil, cases):
    polsoil("retrieve", cases / "sme2-frozen-answered/in", "-o", "m.nc", "--no-quicklook")
    assert np.isnan(xr.load_dataset("m.nc")["soil_moisture"]).mean(["y", "x"]).values.tolist() == [0, 0, 0, 1]


def test_sme2s_frequency_b_is_read(polsoil, cases):
    """Its made-up HV lies below its own noise floor, so it is rightly unfamiliar."""
    assert float(open_scenes(cases / "sme2-frequency-b")[0].read()["looks"].mean()) == 1500
    polsoil("retrieve", cases / "sme2-frequency-b", "-o", "m.nc", "--no-quicklook")
    assert xr.load_dataset("m.nc")["soil_moisture"].notnull().all()


def test_the_real_samples_of_these_kinds(polsoil, data):
    """The values are those of each sample's own note."""
    samples = data / "samples"
    found = retrieved(polsoil, samples / "cgls-lc100/table.csv", "--land-cover", samples / "cgls-lc100")
    assert found["land_cover"].tolist() == ["tree"] * 3 + ["grass", "tree", "shrub", "tree", "tree"]

    rows = pd.DataFrame({"field_id": "a", "date": ["2016-04-15", "2016-04-29", "2016-05-01"], "VV": -11})
    rows.assign(lat=-34.9, lon=146.1, incidence=39, freq_ghz=5.4).to_csv("t.csv", index=False)
    found = retrieved(polsoil, "t.csv", "--coarse", samples / "c3s-monthly")
    assert found["coarse_mv_m3m3"].tolist() == pytest.approx([0.1585, 0.1585, 0.2323], abs=1e-4)
    assert "monthly means" in polsoil.err

    rows = pd.DataFrame(
        {"date": [f"2019-07-{day}" for day in (15, 18, 22, 25)], "lat": 39.1105, "lon": -96.611}
    )
    truth = matched_truth(field_table_of(rows), read_probes([f"{samples}/kona-survey:percent"]), Matching())
    assert truth == pytest.approx([0.3001, 0.2481, 0.1973, 0.1642], abs=1e-3)

    published = pd.read_csv(path := samples / "uscrn-daily/KS_Manhattan_6_SSW.csv", index_col="LST_DATE")
    rows = pd.DataFrame({"field_id": "a", "date": ["2015-05-04", "2015-05-05"], "lat": 39.1, "lon": -96.61})
    expected = published.loc[[20150504, 20150505]]
    truth = matched_truth(field_table_of(rows), read_probes([path]), Matching())
    assert truth == pytest.approx(expected["SOIL_MOISTURE_5_DAILY"].to_numpy())
    rows.to_csv("t.csv", index=False)
    days = retrieved(polsoil, "t.csv", "--daily", "--rain", path, "--air-temperature", path).set_index("date")
    assert days.loc[rows["date"], ["precipitation_mm", "air_temperature_c"]].to_numpy() == pytest.approx(
        expected[["P_DAILY_CALC", "T_DAILY_AVG"]].to_numpy()
    )

    hobo = samples / "hobo-export/20024354_comma.csv"
    rows.assign(date="2021-04-09", rain_mm=0).to_csv("t.csv", index=False)
    logged = pd.read_csv(hobo, skiprows=1)
    is_that_day = logged.iloc[:, 1].between("21.04.09 02:00:00", "21.04.10 01:59:59")  # in GMT+02:00
    days = retrieved(polsoil, "t.csv", "--daily", "--air-temperature", hobo).set_index("date")
    assert days.loc["2021-04-09", "air_temperature_c"] == pytest.approx(
        logged.iloc[:, 2][is_that_day].mean(), abs=0.01
    )
