"""Scenes that share no grid."""

import numpy as np
import pytest
import rasterio

from polsoil.datasets import open_scenes
from polsoil.files.scenes.aligning import joined, passes_of, spanning, with_tracks_by_hour
from polsoil.formats import rasters
from tests.samples import read_map, write_raster
from tests.season import convert

CRS = "EPSG:32614"
RADAR = ("--frequency", 1.26, "--incidence", 40, "--looks", 9, "--no-quicklook")


def scene(name, values, pixel=20, east=0, south=0, crs=CRS):
    x, y = convert(700_000 + east, 5_500_000 - south, CRS, crs)
    return write_raster(name, np.asarray(values, "f4"), (pixel, 0, x, 0, -pixel, y), crs, ("Sigma0_HH",))


def on_one_grid(scenes):
    passes = passes_of(with_tracks_by_hour(scenes))
    grid = spanning(scenes[0].grid, [frame.grid for frame in passes[0]])
    return [joined(frames, grid) for frames in passes]


def hh(scene):
    return scene.covariance()[..., 0, 0].real


def test_a_finer_scene_is_averaged_in_power_and_gains_looks(polsoil):
    stripes = np.where(np.arange(20) % 2, 0.01, 0.09) * np.ones((20, 1))
    files = [scene("a_20250602.tif", np.full((10, 10), 0.02)), scene("b_20250614.tif", stripes, pixel=10)]
    _, second = on_one_grid(open_scenes(files, looks=3))
    assert hh(second) == pytest.approx(0.05)
    assert second.known["looks"] == pytest.approx(12)


def test_a_scene_on_the_same_lattice_is_only_shifted(polsoil):
    values = np.random.default_rng(0).uniform(0.01, 0.1, (10, 10))
    _, second = on_one_grid(
        open_scenes([scene("a_20250602.tif", values), scene("b_20250614.tif", values, east=40)])
    )
    assert np.isnan(hh(second)[:, :2]).all()
    assert (hh(second)[:, 2:] == values[:, :-2].astype("f4")).all()


def test_the_frames_of_a_pass_are_joined_but_not_two_passes_of_a_day(polsoil):
    frames = [
        scene("a_20250602T001500.tif", np.full((10, 10), 0.02)),
        scene("b_20250602T001525.tif", np.full((10, 10), 0.04), south=160),
        scene("c_20250602T123000.tif", np.full((18, 10), 0.06)),
    ]
    morning, evening = on_one_grid(open_scenes(frames, incidence_deg="30,35,40"))
    assert hh(morning)[:, 0] == pytest.approx([0.02] * 10 + [0.04] * 8)
    assert morning.read()["incidence_deg"].values[[0, -1], 0].tolist() == [30, 35]
    assert hh(evening) == pytest.approx(0.06)


def test_times_of_day_tell_tracks_apart(polsoil):
    stamps = ("02T001500", "07T002310", "14T001502", "19T002308")
    scenes = on_one_grid(
        open_scenes([scene(f"s_202506{stamp}.tif", np.full((4, 4), 0.02)) for stamp in stamps])
    )
    assert [scene.known["track"] for scene in scenes] == ["00:15 UTC", "00:23 UTC"] * 2


def test_a_map_of_mixed_grids_is_the_same_in_any_blocks_and_on_a_cluster(polsoil, cluster):
    rng = np.random.default_rng(0)
    files = [
        scene("a_20250602.tif", rng.gamma(9, 0.004, (40, 40))),
        scene("b_20250608.tif", rng.gamma(9, 0.006, (40, 40)), 30, -93, -71),
        scene("c_20250614.tif", rng.gamma(9, 0.003, (90, 90)), 12, -50, -50, "EPSG:32615"),
    ]
    prior = write_raster(
        "p.tif", rng.uniform(0.1, 0.4, (9, 9)), (0.004, 0, -96.25, 0, -0.004, 49.63), "EPSG:4326"
    )
    words = ("retrieve", *files, *RADAR, "--prior", f"{prior},none,none")  # the workers are in another folder
    polsoil(*words, "-o", "whole.tif")
    polsoil(*words, "--block", 28, "--scheduler", cluster, "-o", "parts.tif")
    whole, parts = read_map("whole.tif"), read_map("parts.tif")
    assert np.isfinite(whole["soil_moisture_2025-06-14"]).mean() > 0.95
    for name, values in whole.items():
        np.testing.assert_allclose(parts[name], values, rtol=1e-4, atol=1e-5, err_msg=name)


def test_like_gives_the_maps_grid(polsoil):
    like = scene("like.tif", np.zeros((5, 6)), pixel=50, east=13, south=7)
    polsoil("retrieve", scene("s.tif", np.full((30, 30), 0.03)), *RADAR, "--like", like, "-o", "m.tif")
    with rasterio.open("m.tif") as ours, rasterio.open(like) as theirs:
        assert (ours.shape, ours.transform) == (theirs.shape, theirs.transform)


@pytest.mark.parametrize("in_degrees", [True, False])
def test_bounds_limit_what_is_read_and_keep_the_ramp_of_the_whole_swath(polsoil, monkeypatch, in_degrees):
    path = scene("s.tif", np.full((1100, 1001), 0.03))
    x, y = [710_000, 710_400], [5_484_800, 5_485_000]
    x, y = convert(x, y, CRS, "EPSG:4326") if in_degrees else (x, y)
    windows, read = [], rasters.Band.__call__
    monkeypatch.setattr(
        rasters.Band, "__call__", lambda band, window: windows.append(window) or read(band, window)
    )
    polsoil("retrieve", path, *RADAR, "--bounds", x[0], y[0], x[1], y[1], "-o", "m.tif")
    assert read_map("m.tif")["flags"].shape == pytest.approx((10, 20), abs=3 * in_degrees)
    assert all(rows.start >= 512 and rows.stop <= 1024 for rows, _ in windows)  # one row of tiles
    (cut,) = open_scenes(path, incidence_deg="30:50", bounds=(x[0], y[0], x[1], y[1]))
    assert cut.read()["incidence_deg"].values[0, 0] == pytest.approx(40, abs=0.05)
    assert "No scene reaches --bounds" in polsoil.refuses("inspect", path, "--bounds", "10,10,11,11")


def test_every_per_scene_flag_takes_a_long_list(polsoil):
    path = scene("s.tif", np.full((4, 4), 0.03))
    dates = ",".join(str(np.datetime64("2020-01-01") + 3 * n) for n in range(500))
    scenes = open_scenes(
        [path] * 500, date=dates, track=",".join(["track.a", "b"] * 250), ndvi=",".join(["0.5"] * 500)
    )
    assert (scenes[-1].known["day"] - scenes[0].known["day"], scenes[-1].known["track"]) == (1497, "b")
