import json

import numpy as np
import pandas as pd
import pytest

from polsoil._arrays import to_db
from polsoil.datasets import Grid, open_scene, write_scene
from polsoil.datasets.cases import single_dates
from polsoil.evaluate.experiments.calibration import distort, known_distortion, scene_with_reflector
from polsoil.polarimetry import keep_channels, make_observations
from polsoil.polarimetry.calibration import trihedral_m2
from polsoil.polarimetry.matrices import channels_of, congruence, rotate
from polsoil.retrieve import inspect_scene
from polsoil.scene_tools import checks
from polsoil.simulate import draw_samples, load_prior, load_sensor
from tests import formats
from tests.samples import GRASS, read_map, speckled, write_raster

SOIL = np.array([[0.02, 0, 0.024], [0, 0.002, 0], [0.024, 0, 0.04]], complex)


def faults(report):
    return {check["name"]: check["message"] for check in report["checks"] if not check["passed"]}


def test_the_level_range_is_the_simulators():
    for angle, *ends in zip(checks.LEVEL_ANGLES_DEG, *checks.LEVEL_RANGE_DB, strict=True):
        sensor = load_sensor("ideal").replace(incidence_deg=angle)
        hh, _, vv, _ = channels_of(
            draw_samples(single_dates(load_prior("fields")), sensor, 8000)["covariance"].values
        )
        assert np.quantile(to_db(hh * vv) / 2, [0.05, 0.95]) == pytest.approx(ends, abs=0.6)


def test_the_real_scenes_get_their_known_verdicts(polsoil, data):
    scenes = data / "scenes"
    assert json.loads(polsoil("inspect", scenes / "manitoba/T3", "--json"))["passed"]
    assert (
        "too dark"
        in faults(json.loads(polsoil("inspect", scenes / "flevoland", "--shape", "736x1024", "--json")))[
            "level"
        ]
    )
    assert (
        "not sigma0"
        in faults(json.loads(polsoil("inspect", scenes / "rio-branco-rslc.h5", "--json")))["level"]
    )
    assert faults(inspect_scene(open_scene(scenes / "flevoland-corner")))["validity"].startswith("8.")
    polsoil("retrieve", scenes / "flevoland-corner", "--frequency", 1.25, "--incidence", 40, "-o", "sm.nc")
    assert "too dark" in polsoil.err


@pytest.mark.parametrize(
    ("mean", "known", "expected"),
    [
        (SOIL, {}, set()),
        (congruence(np.diag([1, 1, np.exp(1j)]), SOIL), {}, {"phase"}),
        (rotate(SOIL, 15), {}, {"symmetry"}),
        (SOIL, {"noise_floor_db": -28.0}, {"noise"}),
        (SOIL / 30, {}, {"level"}),
    ],
)
def test_each_fault_trips_its_own_check(tmp_path, mean, known, expected):
    write_scene(
        make_observations(speckled((60, 60), 4, mean), incidence_deg=40.0, **known), tmp_path / "s.nc"
    )
    assert faults(inspect_scene(open_scene(tmp_path / "s.nc"))).keys() == expected


def test_amplitudes_are_told_from_powers(tmp_path):
    write_raster(
        tmp_path / "s.tif", np.sqrt([0.07, 0.02])[:, None, None] * np.ones((9, 9)), names=["HH", "HV"]
    )
    assert "amplitude" in faults(inspect_scene(open_scene(tmp_path / "s.tif", incidence_deg=40)))["level"]


def test_the_page_is_one_file_and_keeps_a_name_as_text(polsoil, tmp_path):
    write_scene(make_observations(speckled((30, 30), 4)), tmp_path / "<b>.nc")
    polsoil("inspect", "<b>.nc", "-o", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "&lt;b&gt;.nc" in page
    assert page.count("<img") == page.count('src="data:image/png') >= 3


def test_the_rio_branco_reflector_gives_its_published_imbalance(polsoil, data):
    chip = data / "scenes" / "rio-branco-rslc.h5"
    polsoil("calibrate", chip, "--reflector", "50,25", "--cross-talk", "none", "-o", "chip.nc")
    removed = dict(line.split(maxsplit=1) for line in polsoil.out.splitlines()[2:])
    assert float(removed["imbalance_db"]) == pytest.approx(-2.4, abs=0.1)
    assert float(removed["imbalance_deg"]) == pytest.approx(26, abs=1)
    peak = open_scene("chip.nc").covariance()[50, 25]
    assert peak[0, 2] / peak[0, 0] == pytest.approx(1, abs=0.01)


def test_calibrate_writes_the_undistorted_scene(polsoil, tmp_path):
    clean = scene_with_reflector(0)[0]
    four = distort(clean, known_distortion(3, -1, 30, -22, 5), noise_db=-80)
    names = {(i, j): f"C{i + 1}{j + 1}" for i in range(4) for j in range(i, 4)}
    planes = {
        name + end: getattr(four[..., i, j], part).astype("f4")
        for (i, j), name in names.items()
        for end, part in ([("", "real")] if i == j else [("_real", "real"), ("_imag", "imag")])
    }
    folder = formats.polsarpro(tmp_path, None, None, "C4", planes=planes)
    side = (3000 * 4 / trihedral_m2(1, 1.249)) ** 0.25  # the simulated reflector, in pixels of 2 m
    polsoil(
        "calibrate",
        folder,
        "--frequency",
        1.249,
        "--spacing",
        "2x2",
        "--reflector",
        f"99,101,{side:.5f}",
        "-o",
        "out.zarr",
    )
    assert open_scene("out.zarr").covariance()[200:].mean(axis=(0, 1)) == pytest.approx(
        clean[200:].mean(axis=(0, 1)), abs=3e-4
    )


def test_a_dem_corrects_the_area_and_the_angle(polsoil, tmp_path):
    place = (10, 0, 500_000, 0, -10, 5_500_000)
    write_scene(
        make_observations(np.tile(GRASS, (8, 9, 1, 1)), incidence_deg=40.0),
        tmp_path / "s.nc",
        Grid((8, 9), place, "EPSG:32614"),
    )
    # Rises to the north.
    write_raster(
        "dem.tif", np.tile(100 - 10 * np.arange(8)[:, None] * np.tan(np.radians(12)), 9), place, "EPSG:32614"
    )
    assert "--look-azimuth" in polsoil.refuses("calibrate", "s.nc", "--dem", "dem.tif", "-o", "out.tif")
    polsoil("calibrate", "s.nc", "--dem", "dem.tif", "--look-azimuth", 0, "--block", 4, "-o", "out.tif")
    result = read_map("out.tif")
    assert result["incidence_deg"] == pytest.approx(28, abs=1e-3)
    assert result["C11"] == pytest.approx(0.04 * np.sin(np.radians(28)) / np.sin(np.radians(40)), rel=1e-4)
    again = ("calibrate", "out.tif", "--dem", "dem.tif", "--look-azimuth", 0, "-o", "twice.tif")
    assert "already follow the terrain" in polsoil.refuses(*again)


def test_supervised_classes_keep_the_training_numbers(polsoil, tmp_path):
    truth = np.where(np.arange(30) < 15, 4, 9)[None].repeat(20, axis=0).astype(np.uint8)
    write_scene(
        make_observations(speckled((20, 30), 8, np.where(truth[..., None, None] == 4, SOIL, 3 * GRASS))),
        tmp_path / "s.nc",
    )
    write_raster("training.tif", truth * (np.arange(20) < 4)[:, None])
    polsoil("classify", "s.nc", "--training", "training.tif", "--window", 1, "-o", "classes.tif")
    assert (read_map("classes.tif")["class"] == truth).mean() > 0.99


def test_an_antenna_pattern_is_moved_to_the_look_angle_of_the_terrain(polsoil, tmp_path):
    """An aircraft 8 km up over a plateau of 1.5 km, processed as if flat: 4.4-13, 4.4-12 and 4.4-17."""
    assumed_deg = np.tile(np.linspace(40, 55, 9), (8, 1))
    true_deg = np.degrees(np.arccos((8000 - 1500) / (8000 / np.cos(np.radians(assumed_deg)))))

    def gain_db(look_deg, width_deg):
        return -6 * ((look_deg - 50) / width_deg) ** 2

    hh, vv = (10 ** ((gain_db(true_deg, width) - gain_db(assumed_deg, width)) / 20) for width in (15, 20))
    amplitudes = np.stack([hh, np.sqrt(hh * vv), vv], -1)
    area = np.sin(np.radians(assumed_deg)) / np.sin(np.radians(true_deg))
    seen = GRASS * amplitudes[..., None] * amplitudes[..., None, :] * area[..., None, None]
    place = (10, 0, 500_000, 0, -10, 5_500_000)
    observations = keep_channels(make_observations(seen, incidence_deg=assumed_deg), "symmetric")
    write_scene(observations, tmp_path / "s.nc", Grid((8, 9), place, "EPSG:32614"))
    write_raster("dem.tif", np.full((8, 9), 1500.0), place, "EPSG:32614")
    angles = np.arange(20, 75.0)
    pattern = pd.DataFrame(
        {"look_deg": angles, "two_way_hh_db": gain_db(angles, 15), "two_way_vv_db": gain_db(angles, 20)}
    )
    pattern.to_csv("pattern.csv", index=False)
    pattern[:25].to_csv("short.csv", index=False)

    words = (
        "calibrate",
        "s.nc",
        "--dem",
        "dem.tif",
        "--look-azimuth",
        90,
        "-o",
        "out.tif",
        "--antenna-pattern",
    )
    assert "--altitude" in polsoil.refuses(*words, "pattern.csv")
    assert "extend its table" in polsoil.refuses(*words, "short.csv", "--altitude", 8000)
    assert "give metres" in polsoil.refuses(*words, "pattern.csv", "--altitude", 1000)
    polsoil(*words, "pattern.csv", "--altitude", 8000)
    result = read_map("out.tif")
    assert seen[..., 0, 0].real.min() < 0.04 / 1.8
    assert result["incidence_deg"] == pytest.approx(true_deg, abs=0.1)
    for name, value in {"C11": 0.04, "C22": 0.008, "C33": 0.05, "C13_real": 0.025}.items():
        assert result[name] == pytest.approx(value, rel=0.015)


@pytest.mark.parametrize("spacing", [(), ("--spacing", "10x10")])
def test_terrain_scales_the_noise_floor_and_knows_north_on_a_south_up_grid(polsoil, tmp_path, spacing):
    place = (10, 0, 500_000, 0, 10, 5_500_000)
    seen = make_observations(np.tile(GRASS, (8, 9, 1, 1)), incidence_deg=40.0, noise_floor_db=-30.0)
    write_scene(seen, tmp_path / "s.nc", Grid((8, 9), place, "EPSG:32614"))
    rising_north = np.tile(10 * np.arange(8)[:, None] * np.tan(np.radians(12)), 9)
    write_raster("dem.tif", rising_north, place, "EPSG:32614")
    polsoil("calibrate", "s.nc", "--dem", "dem.tif", "--look-azimuth", 0, *spacing, "-o", "out.tif")
    result = read_map("out.tif")
    assert result["incidence_deg"] == pytest.approx(28, abs=1e-3)
    assert result["noise_floor_db"] == pytest.approx(-30 + 10 * np.log10(result["C11"] / 0.04), abs=0.01)
