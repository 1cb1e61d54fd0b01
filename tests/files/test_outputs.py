"""What is written is whole and conventional, or the earlier file stays."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio

from polsoil import _files
from polsoil.geo.grid import Grid
from polsoil.outputs.layout import Layout, as_map
from polsoil.outputs.maps import writing_map
from polsoil.outputs.tables import write_table
from tests.samples import write_raster

RADAR = ["--frequency", "1.26", "--incidence", "40", "--looks", "9"]


def scenes(crs="EPSG:32614", place=(20, 0, 560_000, 0, -20, 5_500_000), side=12, stamps=("02", "14")):
    values = np.random.default_rng(0).gamma(9, 0.004, (len(stamps), side, side)).astype("f4")
    return [
        write_raster(f"s_202506{day}.tif", own, place, crs, ("HH",))
        for day, own in zip(stamps, values, strict=True)
    ]


# A limit on the size of files stands in for the disk. It is lowered step by step, to fail at every stage.
ON_A_FULL_DISK = """if True:
    import json, os, pathlib, resource, shutil, signal, sys
    from polsoil.cli import main
    from polsoil.outputs import geotiff
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    output, words = pathlib.Path(sys.argv[-1]), sys.argv[1:]
    def files():
        return {str(file): file.read_bytes() for file in pathlib.Path().rglob("*") if file.is_file()}
    def limit(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
    main(words)
    before = files()
    size = max(len(data) for name, data in before.items() if name.startswith(output.name))
    describe, statuses = geotiff._add_statistics, []
    for share, is_late in ((0.02, False), (0.5, False), (0.97, False), (0.5, True), (0.97, True)):
        if is_late and output.suffix == ".tif":  # the disk fills during the last copy
            geotiff._add_statistics = lambda *args: limit(int(share * size)) or describe(*args)
        else:
            limit(int(share * size))
        statuses.append(main(words))
        limit(resource.RLIM_INFINITY)
    print(json.dumps([statuses, files() == before]))
"""


@pytest.mark.parametrize("output", ["m.tif", "stack.tif", "m.nc", "m.zarr", "t.csv", "t.xlsx"])
def test_a_full_disk_gets_one_line_and_keeps_the_earlier_file(polsoil, output):
    inputs = scenes(side=100)[: 1 if output == "m.tif" else 2]
    if output.startswith("t."):
        pd.DataFrame({"HH": np.linspace(-18, -9, 2000)}).to_csv("in.csv", index=False)
        inputs = ["in.csv"]
    words = ["retrieve", *inputs, *RADAR, "--no-quicklook", "--overwrite", "-o", output]
    run = subprocess.run(
        [sys.executable, "-c", ON_A_FULL_DISK, *words], capture_output=True, text=True, check=True
    )
    assert json.loads(run.stdout.splitlines()[-1]) == [[2] * 5, True]
    lines = run.stderr.splitlines()
    # If the disk fills after the room was checked, GDAL's TIFF library has its say as well.
    lines[3:] = [line for line in lines[3:] if not line.startswith("_tiff")]
    said = [line.startswith(f"Error: The disk is too full for {output}") for line in lines]
    assert said == [True] * 5, run.stderr


def test_the_next_run_removes_what_a_killed_one_left_but_not_what_a_live_one_holds(tmp_path):
    script = "import os, sys; from polsoil._files import writing\nwith writing(sys.argv[1]): os._exit(9)"
    subprocess.run([sys.executable, "-c", script, tmp_path / "killed.tif"], check=False)
    assert list(tmp_path.glob(".killed*"))
    with _files.writing(tmp_path / "live.csv") as live:
        write_table(pd.DataFrame({"a": [1]}), tmp_path / "next.csv")
        live.write_text("whole")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["live.csv", "next.csv"]


@pytest.mark.parametrize(
    ("crs", "place", "stamps"),
    [
        ("EPSG:32614", (20, 0, 560_000, 0, -20, 5_500_000), ("02T001500", "02T123000", "14T001500")),
        ("EPSG:5070", (30, 0, -9e4, 0, -30, 1.8e6), ("02",)),
        ("EPSG:4326", (0.001, 0, 5, 0, -0.001, 52), ("02", "14")),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_netcdf_passes_the_ioos_cf_checker_and_gdal_places_it(polsoil, crs, place, stamps):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    polsoil("retrieve", *scenes(crs, place, stamps=stamps), *RADAR, "--no-quicklook", "-o", "m.nc")
    CheckSuite.load_all_available_checkers()
    passed, crashed = ComplianceChecker.run_checker(
        "m.nc", ["cf:1.10"], 0, "strict", output_filename="report.txt"
    )
    assert (passed, crashed) == (True, False), Path("report.txt").read_text()
    with rasterio.open("netcdf:m.nc:soil_moisture") as raster:
        assert (raster.crs, raster.transform[:6]) == (rasterio.CRS.from_user_input(crs), pytest.approx(place))


def test_names_stay_text_and_stay_apart(tmp_path):
    names = ["a\r=3+3", "=\n4+4", "12.10", "12.1"]
    frame = pd.DataFrame(
        {"field_id": names, "plot": ["1.10", "1.1", "2", "3"], "angle": ["38.0", "38", "", "40"]}
    )
    write_table(frame, tmp_path / "t.csv")
    assert pd.read_csv(tmp_path / "t.csv", dtype=str)["field_id"].tolist() == [
        "a\r=3+3",
        "'=\n4+4",
        "12.10",
        "12.1",
    ]
    write_table(frame, tmp_path / "t.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.iter_rows(min_row=2))
    assert [(row[0].value, row[0].data_type) for row in rows[1:]] == [(name, "s") for name in names[1:]]
    assert [cell.value for cell in rows[0][1:]] == ["1.10", 38]


@pytest.mark.parametrize("block", [(512, 512), (37, 1301), (300, 200)])
def test_tiles_that_are_compressed_as_they_come_are_what_gdal_reads_with_their_overviews(tmp_path, block):
    grid = Grid((701, 1301), (20.0, 0, 500_000.0, 0, -20.0, 5_500_000.0), "EPSG:32614")
    values = np.random.default_rng(0).random((2, *grid.shape), "f4")
    whole = as_map({"a": values[0], "b": values[1]}, {"a": {"units": "m3 m-3"}})
    with writing_map(tmp_path / "m.tif", Layout(grid, whole, {"title": "<a & b>"})) as write:
        for rows, cols in reversed(grid.blocks(*block)):
            write((rows, cols), whole.isel(y=rows, x=cols))
    with rasterio.open(tmp_path / "m.tif") as raster:
        np.testing.assert_array_equal(raster.read(), values)
        assert (raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"], raster.tags()["title"]) == ("COG", "<a & b>")
        assert (raster.descriptions, raster.units[0], raster.crs) == (("a", "b"), "m3 m-3", grid.crs)
        assert (raster.transform[:6], raster.overviews(1)) == (grid.transform, [2, 4])
    for level, step in enumerate((2, 4)):
        with rasterio.open(tmp_path / "m.tif", overview_level=level) as overview:
            expected = values[:, ::step, ::step][:, : overview.height, : overview.width]
            np.testing.assert_array_equal(overview.read(), expected)
