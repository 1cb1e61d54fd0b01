"""NISAR as it is archived, and a folder's account of itself. The facts are those of docs/scenes.md."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import polsoil as package
from polsoil import PolsoilWarning
from polsoil.datasets import open_scene, open_scenes
from polsoil.polarimetry import Flag
from polsoil.polarimetry.matrices import channels_of
from polsoil.retrieve import inspect_scene, retrieve_scenes, retrieve_table
from tests import deliveries, formats
from tests.deliveries import Week, tiff
from tests.gcov_deliveries import CRS, PLACE, gcov_granule, gcov_layers, gcov_name
from tests.samples import speckled, write_raster

DEGREES = (0.001, 0, 10.0, 0, -0.001, 50.0)


def granule(date, gain=1, frequency="frequencyA", folder="in", **name):
    Path(folder).mkdir(exist_ok=True)
    gcov_granule(f"{folder}/{gcov_name(pd.Timestamp(date), **name)}", gcov_layers(gain), frequency)


def hh_db(scene):
    return round(float(10 * np.log10(np.nanmean(scene.covariance()[..., 0, 0].real))), 2)


def test_the_newest_copy_of_a_pass_is_the_only_one(polsoil):
    granule("2026-07-09", 3, release="P05023", counter="002")
    granule("2026-07-09", 2)
    granule("2026-07-09", 1, counter="002")
    granule("2026-07-09", 1, counter="002", folder="again")
    granule("2026-07-21")
    assert [hh_db(scene) for scene in open_scenes(["in", "again"])] == [-14, -14]


def test_each_calibration_and_frequency_b_is_a_track_of_its_own(polsoil):
    granule("2026-10-12", release="P05023")
    granule("2026-11-05")
    granule("2026-11-17")
    granule("2026-11-29", frequency="frequencyB", mode="0005_NADV")
    with pytest.warns(PolsoilWarning, match="several releases or calibrations"):
        assert len({scene.known["track"] for scene in open_scenes("in")}) == 4
    later = sorted(Path("in").glob("*202611[12]*"), key=lambda path: path.name.split("_")[11])
    assert [scene.known["track"] for scene in open_scenes(later)] == ["019A", "019A B"]


@pytest.mark.parametrize(
    ("release", "is_asked", "has_the_error"),
    [
        ("P05023", False, True),
        ("P05023", True, True),
        ("P05036", True, False),
        ("", True, True),
        ("", False, False),
    ],
)
def test_only_the_release_with_the_phase_error_is_turned(tmp_path, release, is_asked, has_the_error):
    c3 = speckled((12, 10), 9)
    turned = {"HHVV": 59, "HHHV": 59, "VHVV": 59, "HVVH": -59} if has_the_error else {}
    path = formats.gcov(tmp_path, c3, DEGREES, four=True, release=release, turned=turned)
    assert open_scene(path, nisar_phase_fix=is_asked).covariance() == pytest.approx(c3, abs=1e-6)


def test_the_cross_polar_noise_table_is_taken_for_beta0(tmp_path):
    path = formats.gcov(tmp_path, speckled((12, 10), 9), DEGREES, release="X05009")
    with h5py.File(path, "a") as file:
        file["science/LSAR/GCOV/metadata/calibrationInformation/frequencyA/noiseEquivalentBackscatter/HV"] = (
            np.full((2, 2), 0.01)
        )
    seen = (scene := open_scene(path)).read()
    expected_db = -20 + 10 * np.log10(np.sin(np.radians(seen["incidence_deg"].values)))
    assert seen["noise_floor_db"].values == pytest.approx(expected_db, abs=1e-3)
    assert "X05009 is uncalibrated" in scene.notes[0]


def test_the_network_knows_a_high_noise_floor():
    rows = pd.DataFrame({"HH": [-14, -12], "HV": [-18.5, -18], "nesz": [-20, -19], "looks": 1000})
    assert not (
        retrieve_table(rows, incidence=40, frequency=1.26)["flags"].to_numpy() & Flag.UNFAMILIAR
    ).any()


@pytest.mark.parametrize(("stored_noise", "noise_db"), [(-24, -24), (0.01, None)])
def test_sme2_gives_its_frequency_b_with_its_looks_noise_and_frost(polsoil, stored_noise, noise_db):
    ones, radar = np.ones((4, 4)), "radarData/frequencyB/"
    layers = {
        f"{radar}sigma0HH": 0.04 * ones,
        f"{radar}numberOfLooksHH": 300 * ones,
        f"{radar}noiseEquivalentBackscatterHH": stored_noise * ones,
        f"{radar}centerFrequency": 1.2935e9,
        "ancillaryData/localIncidenceAngle": 40 * ones,
        "ancillaryData/surfaceQualityFlag": (np.array([0, 1 << 3, 1 << 5, 1 << 7]) * ones).astype("i2"),
        "xCoordinates": -9e6 + 200.179 * np.arange(4),
        "yCoordinates": 4.5e6 - 200.179 * np.arange(4),
    }
    with h5py.File("s.h5", "w") as file:
        file.create_group("science/LSAR/SME2/grids").update(layers)
    report = inspect_scene(open_scene("s.h5"))
    assert (report["looks"], report["noise_floor_db"]) == (300, noise_db)
    assert report["frequency_ghz"] == pytest.approx(1.2935, abs=1e-3)
    is_frozen = retrieve_scenes("s.h5")["flags"].values[0] & Flag.FROZEN > 0
    assert is_frozen.tolist() == [False, True, True, False]


def test_a_run_accounts_for_its_passes_and_files_and_inspect_for_each_file(polsoil):
    for date in ("2026-07-09", "2026-07-21"):
        granule(date)
    Path("in/next.h5.crdownload").write_bytes(b"\x89HDF")
    Path("in/notes.docx").write_text("-")
    tiff("in/chirps-v2.0.2026.07.09.tif", 3)
    tiff("in/U2018_CLC2018_V2020_20u1.tif", 12, kind="u1")
    shutil.move(deliveries.uscrn_daily(Week(0)), "in")
    said = polsoil("retrieve", "in", "--incidence", 40, "--no-quicklook", "-o", "m.nc")
    assert "2 passes are read, from 2026-07-09 to 2026-07-21" in said
    assert "notes.docx" in said
    assert "next.h5.crdownload" in polsoil.err
    listed = dict(line.split(": ", 1) for line in polsoil("inspect", "in").partition("\n\n")[0].splitlines())
    assert list(listed.values()) == [
        "USCRN, for --probes, --rain, --air-temperature",
        "NISAR GCOV, hh_hv, 2026-07-09, track 019A",
        "NISAR GCOV, hh_hv, 2026-07-21, track 019A",
        "CORINE Land Cover, for --land-cover",
        "CHIRPS, for --rain",
        "an unfinished download",
        "not recognised",
    ]


def test_a_missing_angle_is_asked_for_and_can_be_given_for_each_input(polsoil):
    Path("with").mkdir()
    for day in ("01", "13"):
        write_raster(
            f"with/202607{day}.tif", np.full((2, 12, 12), [[[0.04]], [[33]]]), PLACE, CRS, ("HH", "angle")
        )
        granule(f"2026-08-{day}")
    words = ("retrieve", "with", "in", "--frequency", 1.26, "--no-quicklook", "-o", "m.nc")
    assert "--incidence none,VALUE" in polsoil.refuses(*words)
    assert "The incidence that you gave replaces" in polsoil(*words, "--incidence", 39)
    scenes = open_scenes(["with", "in"], incidence_deg="none,39")
    assert [float(scene.read()["incidence_deg"].mean()) for scene in scenes] == [33, 33, 39, 39]


def test_bursts_either_side_of_midnight_are_one_pass(polsoil):
    for burst, time, north in ((1, "0313T235957", 0), (2, "0314T000000", -200)):
        name = f"OPERA_L2_RTC-S1_T063-13300{burst}-IW2_2024{time}Z_20240401T120000Z_S1A_30_v1.0_VV.tif"
        write_raster(name, np.full((12, 12), 0.1), (*PLACE[:5], PLACE[5] + north), CRS)
    assert open_scene(".").grid.shape == (22, 12)


@pytest.mark.parametrize(
    ("channel", "angle", "mask", "good"),
    [
        (
            "s1_rtc_02F5EA_N36W099_2020_12_27_VV",
            "s1_rtc_02F5EA_N36W099_2020_12_27_ANGLE",
            "s1_rtc_02F5EA_N36W099_2020_12_27_MASK",
            1,
        ),
        (
            "S1A__IW___A_20210105T171500_VV_gamma0-rtc",
            "S1A__IW___A_20210105T171500_localIncidenceAngle",
            "S1A__IW___A_20210105T171500_layoverShadowMask",
            0,
        ),
    ],
)
def test_other_producers_angles_and_masks(polsoil, channel, angle, mask, good):
    is_first_row = np.arange(12)[:, None] * np.ones(12) == 0
    for name, values in ((channel, 0.2), (angle, 60), (mask, np.where(is_first_row, 2, good))):
        write_raster(f"{name}.tif", values * np.ones((12, 12)), PLACE, CRS)
    np.testing.assert_allclose(
        channels_of(open_scene(".").covariance()).vv, np.where(is_first_row, np.nan, 0.1), 1e-6
    )


def test_a_browsers_export_names_its_mode_beside_its_channel(polsoil):
    for channel in ("VV", "VH"):
        write_raster(
            f"2024-03-05_Sentinel-1_IW_VV+VH_{channel}_(Raw).tiff", np.full((12, 12), 0.1), PLACE, CRS
        )
    assert open_scene(".").channels == "vv_vh"


def test_an_old_mosaic_is_dated_from_the_first_satellites_launch(polsoil):
    for layer, value in (("sl_HH", 3000), ("date", 1650)):
        write_raster(f"N37W099_2010_{layer}_F__DAR.tif", np.full((12, 12), value, "u2"), PLACE, CRS)
    assert (
        inspect_scene(open_scene("."))["date"]
        == f"{pd.Timestamp('2006-01-24') + pd.Timedelta(days=1650):%Y-%m-%d}"
    )


@pytest.mark.parametrize("to_the_centre", [0, 10])
def test_a_stackstac_cube_lies_where_its_transform_says_and_takes_xarray_objects(polsoil, to_the_centre):
    steps = to_the_centre + 20 * np.arange(12)
    cube = xr.DataArray(
        np.full((2, 12, 12), [[[0.08]], [[0.016]]]),
        {"band": ["vv", "vh"], "y": PLACE[5] - steps, "x": PLACE[2] + steps},
        name="stackstac-5f0c2b7e",
        attrs={"crs": CRS, "transform": (*PLACE, 0, 0, 1)},
    )
    ndvi = deliveries.cube("greenness", [0.6], deliveries.DATES[:1])["greenness"]
    (scene,) = open_scenes(cube, ndvi=ndvi, incidence_deg=39, frequency_ghz=5.405)
    assert (scene.channels, scene.grid.transform) == ("vv_vh", PLACE)
    assert scene.read()["ndvi"].values == pytest.approx(0.6)
    assert next(check for check in inspect_scene(scene)["checks"] if check["name"] == "level")["passed"]
    assert retrieve_scenes(cube, ndvi=ndvi, incidence=39, sensor="sentinel1")["soil_moisture"].notnull().all()


def test_the_main_job_runs_where_neither_the_install_nor_home_can_be_written(polsoil):
    """Plain files stand in the folders' places, which stops the superuser too."""
    install = shutil.copytree(
        Path(package.__file__).parent, "polsoil", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [Path(install), *(path for path in Path(install).rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    Path("home").touch()
    granule("2026-07-09")
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "NUMBA_", "MPL"))
    }
    words = [sys.executable, "-m", "polsoil", "retrieve", "in", "--incidence", "40", "-o", "m.tif"]
    run = subprocess.run(
        words, env=environment | {"HOME": str(Path("home").resolve())}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert "120 of 144 pixels have a value" in run.stdout
