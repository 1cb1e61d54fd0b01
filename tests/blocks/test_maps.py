import json
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.warp
import shapefile
import xarray as xr

from polsoil import _parallel
from polsoil.datasets import Grid, open_scene, write_scene
from polsoil.evaluate import correlation
from polsoil.polarimetry import Flag, keep_channels
from polsoil.polarimetry.matrices import channels_of
from tests import formats
from tests.samples import read_map, small_scene, speckled, write_raster

PLACE = (20.0, 0, 500_000.0, 0, -20.0, 5_500_000.0)
GRID = Grid((40, 36), PLACE, "EPSG:32614")
RADAR = ("--frequency", 1.26, "--incidence", 40)


@pytest.fixture
def scene(polsoil, tmp_path):
    seen = small_scene()[0].drop_vars("looks")
    seen["covariance"][5:8, 9:11] = np.nan
    write_scene(seen, tmp_path / "scene.nc", GRID)
    return seen


@pytest.fixture
def stack(polsoil, tmp_path):
    seen, truth = small_scene(dates=5, seed=3, looks=30)
    names = [f"scene_2026-07-{1 + 3 * index:02}.nc" for index in range(5)]
    for index, name in enumerate(names):
        write_scene(seen.isel(time=index).drop_vars("day"), tmp_path / name, GRID)
    return names, truth


def assert_same_maps(first, second):
    first, second = read_map(first), read_map(second)
    assert first.keys() == second.keys()
    for name, values in first.items():
        np.testing.assert_allclose(values, second[name], rtol=2e-5, atol=1e-6, err_msg=name)


def test_manitoba_gives_a_map_of_fields_on_its_own_grid_from_either_matrix(polsoil, data, tmp_path):
    for kind in ("T3", "C3"):
        assert f"Wrote {kind}.tif" in polsoil(
            "retrieve", data / "scenes/manitoba" / kind, *RADAR, "-o", f"{kind}.tif"
        )
        assert not polsoil.err
    assert_same_maps("T3.tif", "C3.tif")
    with rasterio.open("T3.tif") as ours, rasterio.open(data / "scenes/manitoba/T3/T11.bin") as theirs:
        assert (ours.shape, ours.transform, ours.crs.is_geographic) == (theirs.shape, theirs.transform, True)
        assert ours.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert json.loads(ours.tags()["options"])["incidence"] == "40"
    moisture = read_map("T3.tif")["soil_moisture"]
    assert correlation(moisture[8:].ravel(), moisture[:-8].ravel()) > 0.4  # farther apart than the window
    assert (tmp_path / "T3.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "words",
    [
        ("retrieve", "--incidence", "30:45"),
        ("retrieve", "--filter", "refined-lee"),
        ("retrieve", "--multilook", "3x2", "--window", 3, "--method", "dubois"),
        ("decompose", "--method", "anned", "--window", 3),
        ("classify",),
    ],
)
def test_results_do_not_depend_on_the_block_size(polsoil, scene, words):
    for block in (512, 13):
        polsoil(words[0], "scene.nc", *words[1:], "--block", block, "--no-quicklook", "-o", f"{block}.tif")
    assert_same_maps("512.tif", "13.tif")


def test_a_stack_is_the_same_in_any_blocks_and_on_a_cluster(polsoil, stack, cluster):
    polsoil("retrieve", *stack[0], "-o", "whole.tif")
    polsoil("retrieve", *stack[0], "--block", 40, "--scheduler", cluster, "--no-quicklook", "-o", "parts.tif")
    assert_same_maps("whole.tif", "parts.tif")
    assert "soil_moisture_2026-07-04" in read_map("whole.tif")


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_cf_maps_hold_the_geotiffs_values_place_and_dates(polsoil, stack, suffix):
    polsoil("retrieve", *stack[0][:2], "--no-quicklook", "-o", "sm.tif")
    polsoil("retrieve", *stack[0][:2], "--no-quicklook", "--block", 30, "-o", f"sm{suffix}")
    with xr.open_dataset(f"sm{suffix}", decode_coords="all") as cf:
        np.testing.assert_allclose(
            cf["soil_moisture"].sel(time="2026-07-04"),
            read_map("sm.tif")["soil_moisture_2026-07-04"],
            rtol=2e-5,
        )
        assert (float(cf["x"][0]), float(cf["y"][0])) == (500_010, 5_499_990)
        assert rasterio.CRS.from_wkt(cf["spatial_ref"].attrs["crs_wkt"]).to_epsg() == 32614
        assert (cf["soil_moisture"].attrs["units"], cf["flags"].dtype) == ("m3 m-3", np.uint16)


def test_holes_and_masks_keep_their_size_and_say_why(polsoil, scene):
    classes = np.ones((40, 36), np.uint8)
    classes[20:, :10] = 3
    write_raster("classes.tif", classes)
    polsoil(
        "retrieve", "scene.nc", "--classes", "classes.tif", "--class-names", "1=corn,3=mask", "-o", "sm.tif"
    )
    result = read_map("sm.tif")
    assert ((result["flags"] == Flag.NO_DATA) == np.isnan(scene["covariance"].values[..., 0, 0])).all()
    assert ((result["flags"] == Flag.MASKED) == (classes == 3)).all()
    assert np.isnan(result["soil_moisture"][classes == 3]).all()


def test_multilooking_keeps_the_corner_and_narrows_the_error_bar(polsoil, scene):
    polsoil("retrieve", "scene.nc", "--looks", 1, "--window", 1, "-o", "fine.tif")
    polsoil("retrieve", "scene.nc", "--looks", 1, "--multilook", "4x6", "-o", "coarse.tif")
    with rasterio.open("coarse.tif") as raster:
        assert (raster.shape, raster.transform[:6]) == ((10, 6), (120, 0, 500_000, 0, -80, 5_500_000))
    assert np.nanmean(read_map("coarse.tif")["soil_moisture_std"]) < np.nanmean(
        read_map("fine.tif")["soil_moisture_std"]
    )


def test_a_prior_on_one_date_moves_the_others(polsoil, stack):
    for level in (0.1, 0.4):
        polsoil(
            "retrieve", *stack[0][:3], "--prior", f"{level},none,none", "--no-quicklook", "-o", f"{level}.tif"
        )
    assert (
        np.nanmean(
            read_map("0.4.tif")["soil_moisture_2026-07-07"] - read_map("0.1.tif")["soil_moisture_2026-07-07"]
        )
        > 0.1
    )


def test_fields_give_a_row_for_each_field_and_date_from_a_raster_or_polygons(polsoil, stack, tmp_path):
    labels = np.zeros((40, 36), np.int16)
    labels[2:12, 3:9], labels[20:30, 10:30] = 7, 12
    write_raster("labels.tif", labels)
    polsoil("retrieve", *stack[0], "--fields", "labels.tif", "--block", 20, "-o", "raster.csv")

    def feature(name, top, bottom, left, right):
        ring = [
            (500_000 + 20 * x, 5_500_000 - 20 * y)
            for x, y in ((left, top), (right, top), (right, bottom), (left, bottom), (left, top))
        ]
        geometry = rasterio.warp.transform_geom(
            "EPSG:32614", "EPSG:4326", {"type": "Polygon", "coordinates": [ring]}
        )
        return {"type": "Feature", "properties": {"ID": name}, "geometry": geometry}

    features = [feature(7, 2, 12, 3, 9), feature(12, 20, 30, 10, 30)]
    (tmp_path / "fields.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with shapefile.Writer(tmp_path / "fields") as writer:
        writer.field("name")
        for item in features:
            writer.record(item["properties"]["ID"])
            writer.shape(item["geometry"])
    (tmp_path / "fields.prj").write_text(formats.WKT)
    table = pd.read_csv("raster.csv")
    whole_scene = "500000,5499200,500720,5500000"  # so that speckle is measured on the same pixels
    for name in ("fields.geojson", "fields.shp"):
        polsoil("retrieve", *stack[0], "--fields", name, "--bounds", whole_scene, "-o", f"{name}.csv")
        pd.testing.assert_frame_equal(pd.read_csv(f"{name}.csv"), table, rtol=1e-4)
    assert table[["field_id", "date", "pixels"]].iloc[6].tolist() == [12, "2026-07-04", 200]
    hh = channels_of(open_scene(stack[0][1]).covariance()).hh
    assert table["sigma0_hh_db"][6] == pytest.approx(10 * np.log10(hh[labels == 12].mean()), abs=1e-3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("retrieve", "T3", "--frequency", 1.26), "--incidence"),
        (("retrieve", "T3", "--incidence", 40), "--frequency"),
        (("retrieve", "T3", "--incidence", 40, "--frequency", 9.6), "polsoil train sensor.frequency_ghz=9.6"),
        (("retrieve", "T3", "--incidence", 0.7, "--frequency", 1.26), "radians"),
        (("retrieve", "T3", "--incidence", "40,5", "--frequency", 1.26), "Decimals take a point"),
        (("retrieve", "T3", *RADAR, "--window", 4), "odd"),
        (("retrieve", "T3", *RADAR, "--variables", "permitivity"), "did you mean 'permittivity'"),
        (("retrieve", "T3", *RADAR, "--method", "kim-van-zyl"), "time series"),
        (("retrieve", "T3", *RADAR, "--scheduler", "nowhere://"), "No Dask scheduler"),
        (("retrieve", "T3", "scene.nc", *RADAR), "not on the grid"),
        (("retrieve", "dual.nc", "--method", "dubois"), "more channels"),
        (("decompose", "dual.nc"), "quad-pol"),
        (("decompose", "db/T3"), "look like dB"),
        (("decompose", "nothing"), "does not exist"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(polsoil, scene, tmp_path, words, message):
    formats.polsarpro(tmp_path, speckled((9, 9), 4), None)
    formats.polsarpro(tmp_path / "db", -300 * speckled((9, 9), 4), None)
    write_scene(keep_channels(scene, "hh_hv"), tmp_path / "dual.nc")
    before = set(tmp_path.iterdir())
    assert message in polsoil.refuses(
        *words, "-o", "out.tif", *(["--block", 5] if "--scheduler" in words else [])
    )
    assert set(tmp_path.iterdir()) == before


def test_outputs_replace_nothing_unasked(polsoil, scene, tmp_path):
    (tmp_path / "out.tif").write_text("mine")
    (tmp_path / "work.zarr").mkdir()
    (tmp_path / "work.zarr" / "thesis.tex").write_text("mine")
    assert "--overwrite" in polsoil.refuses("decompose", "scene.nc", "-o", "out.tif")
    assert "did not write" in polsoil.refuses("decompose", "scene.nc", "-o", "work.zarr", "--overwrite")
    assert "input itself" in polsoil.refuses("decompose", "scene.nc", "-o", "scene.nc", "--overwrite")
    assert "Cannot write" in polsoil.refuses("decompose", "scene.nc", "-o", "out.tif/inside.tif")
    assert (tmp_path / "out.tif").read_text() == "mine"
    polsoil("decompose", "scene.nc", "-o", "out.tif", "--overwrite")
    assert "surface" in read_map("out.tif")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGHUP])
def test_a_kill_in_mid_write_leaves_nothing_under_the_outputs_name(scene, tmp_path, stop):
    script = """if True:
        import signal, time
        from polsoil.cli import main
        from polsoil.blocks import mapping
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # even if the tests run under nohup
        mapping.tally_of = lambda block: print("writing", flush=True) or time.sleep(60)
        main()
    """
    words = ["decompose", "scene.nc", "-o", "out.tif"]
    with subprocess.Popen(
        [sys.executable, "-c", script, *words], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        assert b"writing\n" in process.stdout
        assert list(tmp_path.glob(".*partial"))
        process.send_signal(stop)
    assert process.returncode in (-stop, 128 + stop)
    assert not (tmp_path / "out.tif").exists()
    assert bool(list(tmp_path.glob(".*partial"))) == (stop == signal.SIGKILL)


def test_a_scheduler_with_no_workers_says_so_and_waits_for_one(monkeypatch):
    from distributed import LocalCluster

    warnings, squares = [], {}
    with LocalCluster(
        n_workers=0, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
    ) as empty:

        def start_a_worker(message):
            warnings.append(message)
            empty.scale(1)

        monkeypatch.setattr(_parallel, "warn", start_a_worker)
        _parallel.for_each(np.square, [2, 3], squares.__setitem__, empty.scheduler_address)
    assert "has no workers yet" in warnings[0]
    assert squares == {2: 4, 3: 9}


@pytest.mark.parametrize("dropping", ["Finalised()", "swallow()"])
def test_a_signal_stops_the_program_though_a_finalizer_or_a_library_drops_the_exit(dropping):
    script = f"""if True:
        import contextlib, signal, time
        from polsoil.cli.process import owning_the_process
        class Finalised:
            def __del__(self):
                signal.raise_signal(signal.SIGTERM)
        def swallow():
            with contextlib.suppress(BaseException):
                signal.raise_signal(signal.SIGTERM)
        with owning_the_process():
            {dropping}
            time.sleep(30)
    """
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 128 + signal.SIGTERM
