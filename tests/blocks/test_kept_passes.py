"""Long runs keep their prepared passes, and never meet a stale one."""

import os
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from polsoil.blocks import mapping, prepared
from polsoil.blocks.fingerprints import fingerprint_of
from polsoil.blocks.passes import Pass
from polsoil.datasets import open_scene, open_scenes, write_scene
from polsoil.formats import rasters
from polsoil.retrieve import keeping, retrieve
from tests.samples import write_raster
from tests.stacks import CRS, NORTH_M, PIXEL_M, RADAR, WEST_M, box_of, write_fields, write_pass

SHAPE = (40, 600)
RUN = ("retrieve", "passes", *RADAR, "--multilook", "8x8", "--overwrite")
PLACE = (PIXEL_M, 0, WEST_M, 0, -PIXEL_M, NORTH_M)


@pytest.fixture
def passes(polsoil, monkeypatch):
    """Which count as a long run."""
    monkeypatch.setattr(keeping, "LONG_RUN_PIXELS", 1)
    return [write_pass(number, SHAPE) for number in range(3)]


@pytest.fixture
def pixels_read(monkeypatch):
    counts, read = Counter(), rasters.Band.__call__

    def counted(band, window):
        values = read(band, window)
        counts[band.path.name] += values.size
        return values

    monkeypatch.setattr(rasters.Band, "__call__", counted)
    return counts


def assert_as_if_afresh(polsoil, *words):
    polsoil(*RUN, *words, "-o", "kept.nc")
    polsoil(*RUN, *words, "--prepared", "none", "-o", "afresh.nc")
    xr.testing.assert_identical(xr.load_dataset("kept.nc"), xr.load_dataset("afresh.nc"))


def test_a_small_run_leaves_nothing_but_its_output(polsoil):
    for number in range(2):
        write_pass(number, SHAPE)
    polsoil(*RUN, "-o", "m.nc")
    assert {path.name for path in Path().iterdir()} == {"passes", "m.nc"}


def test_one_read_serves_the_checks_the_map_and_the_fields(polsoil, passes, pixels_read):
    fields = write_fields("f.gpkg", box_of((0, 40), (0, 20)), box_of((0, 40), (580, 600)))
    open_scenes("passes")
    on_opening = pixels_read[passes[0].name]
    pixels_read.clear()
    polsoil(*RUN, "--fields", fields, "-o", "m.nc")
    assert pixels_read[passes[0].name] == on_opening + 2 * np.prod(SHAPE)


def test_a_further_pass_or_ancillary_file_rereads_none_of_the_others(polsoil, passes, pixels_read):
    fields = ("--fields", write_fields("f.gpkg", box_of((0, 40), (0, 600))))
    assert "polsoil-prepared, which is safe to delete" in polsoil(*RUN, *fields, "-o", "first.nc")
    added, ndvi = write_pass(3, SHAPE), write_raster("ndvi.tif", np.full(SHAPE, 0.4, "f4"), PLACE, CRS)
    pixels_read.clear()
    assert "3 of 4 are there already" in polsoil(*RUN, *fields, "--ndvi", ndvi, "-o", "second.nc")
    assert set(pixels_read) == {added.name, "ndvi.tif"}
    assert_as_if_afresh(polsoil, *fields, "--ndvi", ndvi)
    pd.testing.assert_frame_equal(pd.read_csv("kept.csv"), pd.read_csv("afresh.csv"))


def test_a_file_that_changes_under_its_old_size_and_time_is_read_again(polsoil, passes):
    polsoil(*RUN, "-o", "before.nc")
    entries, before = len(list(Path("polsoil-prepared").iterdir())), passes[1].stat()
    write_pass(1, SHAPE, gain=2)
    os.utime(passes[1], ns=(before.st_atime_ns, before.st_mtime_ns))
    assert passes[1].stat().st_size == before.st_size
    assert_as_if_afresh(polsoil)
    assert not xr.load_dataset("kept.nc").equals(xr.load_dataset("before.nc"))
    assert len(list(Path("polsoil-prepared").iterdir())) == entries


def test_a_changed_option_or_mask_and_a_damaged_folder_meet_no_stale_result(polsoil, passes):
    polsoil(*RUN, "-o", "before.nc")
    for words in (("--gain-db", 2), ("--multilook", "5x8"), ("--incidence", "30:45")):
        assert_as_if_afresh(polsoil, *words)
    for edge in (100, 301):
        write_raster("mask.tif", np.broadcast_to(np.arange(600) < edge, SHAPE).astype("u1"), PLACE, CRS)
        assert_as_if_afresh(polsoil, "--mask", "mask.tif")
    for file in Path("polsoil-prepared").glob("*/*.safetensors"):
        file.write_bytes(file.read_bytes()[:-9])
    assert_as_if_afresh(polsoil)


def digest(inputs):
    return fingerprint_of(Pass.of(open_scenes(inputs)).sources)


def test_a_fingerprint_follows_every_file_behind_a_scene(polsoil):
    import rasterio.shutil

    path = write_pass(0, (8, 8))
    rasterio.shutil.copy(path, "scene.vrt", driver="VRT")

    def rewrite(gain):
        scene = open_scene(write_pass(0, (8, 8), gain=gain))
        with zipfile.ZipFile("scene.zip", "w") as archive:
            archive.write(path, path.name)
        for name in ("scene.nc", "scene.zarr"):
            write_scene(scene.read(), name, scene.grid, overwrite=True)

    names = ("scene.vrt", "scene.zip", "scene.nc", "scene.zarr")
    rewrite(1)
    before = [digest(name) for name in names]
    assert all(before)
    assert [digest(name) for name in names] == before
    rewrite(2)
    for name, earlier in zip(names, before, strict=True):
        assert (digest(name).request, digest(name).state != earlier.state) == (earlier.request, True), name
    with xr.open_dataset("scene.nc") as cube:  # its owner may have changed it since it was opened
        assert digest(cube) is None


@pytest.mark.parametrize("stage", ["prepared.save", "mapping.tally_of", "_files.move_into_place"])
def test_a_killed_run_resumes_and_gives_the_same_map(polsoil, passes, pixels_read, stage):
    words = [*map(str, RUN), "--prepared", "kept", "--scheduler", "synchronous", "-o", "m.nc"]
    script = f"""if True:
        import itertools, os, signal
        from polsoil import _files, cli
        from polsoil.blocks import mapping, prepared
        real, calls = {stage}, itertools.count({-5 if stage == "prepared.save" else 0})
        {stage} = lambda *given: os.kill(os.getpid(), signal.SIGKILL) if not next(calls) else real(*given)
        cli.main()
    """
    assert subprocess.run([sys.executable, "-c", script, *words], check=False).returncode == -9
    assert not Path("m.nc").exists()
    polsoil(*words)
    assert (
        0 < sum(pixels_read.values()) < 2 * 3 * np.prod(SHAPE)
        if stage == "prepared.save"
        else not pixels_read
    )
    assert not list(Path().glob(".*partial"))
    polsoil(*RUN, "--prepared", "none", "-o", "afresh.nc")
    xr.testing.assert_identical(xr.load_dataset("m.nc"), xr.load_dataset("afresh.nc"))


def test_a_run_that_fails_in_its_map_leaves_no_table_or_picture(polsoil, passes, monkeypatch):
    fields = write_fields("f.gpkg", box_of((0, 40), (0, 20)))
    before = set(Path().iterdir())

    def stop(_):
        raise InterruptedError

    monkeypatch.setattr(mapping, "tally_of", stop)
    with pytest.raises(InterruptedError):
        retrieve("passes", "s.tif", frequency=1.26, incidence=40, fields=fields, prepared="none")
    assert set(Path().iterdir()) == before


def test_without_room_the_passes_are_read_as_they_are_needed(polsoil, passes, monkeypatch):
    polsoil(*RUN, "--prepared", "none", "-o", "afresh.nc")
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=10))
    monkeypatch.setattr(prepared, "save", partial(pytest.fail, "nothing should be stored"))
    assert "has no room" in polsoil(*RUN, "-o", "m.nc")
    xr.testing.assert_allclose(xr.load_dataset("m.nc"), xr.load_dataset("afresh.nc"), atol=1e-5)


def test_a_folder_of_passes_may_hold_the_prepared_ones(polsoil, passes):
    for _ in range(2):
        assert "3 passes are read" in polsoil(*RUN, "--prepared", "passes/kept", "-o", "m.nc")
        assert not polsoil.err
    assert "name a folder" in polsoil.refuses(*RUN, "--prepared", "m.nc", "-o", "n.nc")
