"""From outlines to a daily table, through nginx and rustac. The expected values are those of the whole
files."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.warp
import shapely
import xarray as xr

from polsoil.fetch import fetch
from polsoil.formats.rasters import grid_of
from polsoil.geo.grid import Grid
from polsoil.products.radar.planetary_computer import incidence_in_swath
from polsoil.remote import earthdata, planetary_computer
from tests import servers
from tests.archives import END, FARM, NORTH_M, START, WEST_M, degrees_of, power_csv, write_farm
from tests.samples import write_raster
from tests.season import convert

FETCH = ("fetch", "fields.gpkg", "--start", START, "--end", END, "-o", "farm")
DAILY = ("--daily", "--no-quicklook")
needs_nginx = pytest.mark.skipif(not servers.NGINX, reason="install nginx, as .ci/run does")


@pytest.fixture(scope="module")
def real_servers(season, tmp_path_factory):
    folder = tmp_path_factory.mktemp("servers")
    with servers.nginx(season.root, folder) as storage, servers.rustac(season.items, storage, folder) as stac:
        yield storage, stac, folder / "access.log"


@pytest.fixture(autouse=True)
def small_pages(monkeypatch):
    monkeypatch.setattr(earthdata, "PAGE_SIZE", 3)
    monkeypatch.setattr(planetary_computer, "PAGE_SIZE", 1)


def whole_ancillary(root):
    days = pd.date_range(pd.Timestamp(START) - pd.Timedelta(days=120), END)
    Path("power.csv").write_text(power_csv(39.0, -96.875, days, days[-1]))
    soil = [
        word
        for part in ("sand", "clay")
        for word in (f"--{part}", root / f"soil/{part}/{part}_0-5cm_mean.vrt")
    ]
    weather = ("--rain", "power.csv", "--air-temperature", "power.csv")
    return (
        "--fields",
        "fields.gpkg",
        "--land-cover",
        root / "cover",
        "--ndvi",
        root / "modis",
        *soil,
        *weather,
    )


def assert_same_tables(first, second):
    found, expected = pd.read_csv(first), pd.read_csv(second)
    assert found["soil_moisture"].notna().all()
    pd.testing.assert_frame_equal(found, expected, check_like=True, atol=2e-5, rtol=1e-5)
    return found


@pytest.mark.parametrize(
    ("folder", "earlier", "says_overwrite"),
    [("farm.2026", "farm.2026.csv", True), ("farm.2026", "farm.csv", False), (".", "farm.csv", False)],
)
def test_the_next_command_overwrites_only_the_table_that_it_names(
    polsoil, monkeypatch, folder, earlier, says_overwrite
):
    monkeypatch.setattr("polsoil.cli.fetching.run_fetch", lambda **_: (pd.DataFrame({"state": []}), 0))
    Path(earlier).touch()
    assert ("--overwrite" in polsoil("fetch", "fields.gpkg", "-o", folder)) == says_overwrite


@needs_nginx
def test_with_a_login_the_two_commands_give_what_the_whole_files_give(polsoil, serve, season, real_servers):
    serve(season, *real_servers[:2])
    assert "Next: polsoil retrieve farm --daily -o farm.csv" in polsoil(*FETCH)
    assert not polsoil.err
    polsoil("retrieve", "farm", *DAILY, "-o", "farm.csv")
    root = season.root
    whole = (root / "nisar", root / "opera", "--coarse", root / "smap", *whole_ancillary(root))
    polsoil("retrieve", *whole, *DAILY, "-o", "whole.csv")
    table = assert_same_tables("farm.csv", "whole.csv")
    assert table.loc[table["days_since_radar"] == 0, "date"].nunique() == 5
    assert (
        table[["ndvi", "sand_frac", "coarse_mv_m3m3", "land_cover", "precipitation_mm"]].notna().any().all()
    )

    products = json.loads(Path("farm/manifest.json").read_text())["products"]
    assert list(products) == ["nisar", "opera", "smap", "weather", "worldcover", "ndvi", "soil"]
    assert all(product["licence"] and product["citation"] for product in products.values())
    assert [file["version"][:5] for file in products["nisar"]["files"].values()] == [
        "05023",
        "05036",
        "05036",
    ]


@needs_nginx
def test_with_no_login_they_give_it_from_the_open_sources(polsoil, serve, season, real_servers):
    front, _ = serve(season, *real_servers[:2], token="")
    said = polsoil(*FETCH)
    assert "urs.earthdata.nasa.gov" in said
    assert "estimated from the place in the swath" in said
    assert not any("granules" in asked.path for asked in front.asked)
    assert "angle is estimated" in polsoil("retrieve", "farm", *DAILY, "-o", "farm.csv")

    shutil.copytree(season.root / "s1", "whole")
    outline = shapely.get_coordinates(shapely.geometry.shape(season.items[0]["geometry"]))
    for file in Path("whole").rglob("iw-vv.rtc.tiff"):
        with rasterio.open(file) as raster:
            grid = grid_of(raster)
        angles = incidence_in_swath(grid, outline, is_ascending=True).round(2).astype("f4")
        write_raster(file.with_name("iw-angle.rtc.tiff"), angles, grid.transform, grid.crs)
    polsoil("retrieve", "whole", "--track", "T034", *whole_ancillary(season.root), *DAILY, "-o", "whole.csv")
    assert_same_tables("farm.csv", "whole.csv")
    assert "login is needed for nisar" in polsoil.refuses(*FETCH, "--products", "nisar,soil")


@pytest.mark.parametrize("product", ["nisar", "sme2"])
def test_a_map_of_the_cut_granules_is_that_of_the_whole_and_a_gis_can_place_them(
    polsoil, serve, season, product
):
    serve(season)
    polsoil(*FETCH, "--products", product)
    polsoil("retrieve", "farm", "--no-quicklook", "-o", "farm.nc")
    polsoil("retrieve", season.root / product, "--fields", "fields.gpkg", "--no-quicklook", "-o", "whole.nc")
    xr.testing.assert_allclose(xr.load_dataset("farm.nc"), xr.load_dataset("whole.nc"), atol=2e-5)
    with rasterio.open(min(Path("farm", product).iterdir())) as file:
        (name,) = (name for name in file.subdatasets if name.endswith(("HHHH", "grids/soilMoisture")))
    with rasterio.open(name) as layer:
        west, south, east, north = rasterio.warp.transform_bounds(layer.crs, "EPSG:32614", *layer.bounds)
        assert shapely.box(west, south, east, north).contains(shapely.box(*FARM))
        assert max(layer.shape) <= 512


@needs_nginx
def test_a_farm_of_5_km_takes_under_a_twentieth_of_a_granule(polsoil, serve, archives, tmp_path):
    granule = archives.add_gcov("2026-10-21T23:43:30", side=8000, pixel_m=10, box=(-98, 38, -95, 40))
    write_farm("large.gpkg", (WEST_M + 38_000, NORTH_M - 43_000, WEST_M + 43_000, NORTH_M - 38_000))
    with servers.nginx(archives.root, tmp_path) as storage:
        serve(archives, storage)
        fetch("large.gpkg", "farm", start=START, end=END, products=["nisar"])
    sent = [int(line.split()[-1]) for line in (tmp_path / "access.log").read_text().splitlines()]
    assert 0.01 < sum(sent) / granule.stat().st_size < 0.05
    assert len(sent) < 40
    granule.unlink()


@needs_nginx
def test_a_second_run_gets_nothing_and_a_later_end_only_the_new_days(polsoil, serve, season, real_servers):
    front, storage = serve(season, stac_url=real_servers[1])
    front.last_weather = pd.Timestamp("2026-10-18")
    options = {"products": "nisar,smap,weather,soil,worldcover", "start": START}
    fetch("fields.gpkg", "farm", end="2026-10-20", **options)
    storage.asked.clear()
    fetch("fields.gpkg", "farm", end="2026-10-18", **options)
    assert not storage.asked

    front.asked.clear()
    front.last_weather = pd.Timestamp(END)
    listing = fetch("fields.gpkg", "farm", end="2026-10-27")  # with the start and the products of the folder
    new = listing[listing["state"] == "fetched"].groupby("product")["date"].agg(list).to_dict()
    assert new == {"nisar": ["2026-10-21", "2026-10-27"], "smap": ["2026-10-21"], "weather": ["2026-10-19"]}
    assert len({asked.path for asked in storage.asked}) == 3
    polsoil("retrieve", "farm", *DAILY, "-o", "farm.csv")
    assert pd.read_csv("farm.csv")["precipitation_mm"].notna().all()


def test_a_later_release_replaces_the_one_that_was_fetched(polsoil, serve, season):
    front, _ = serve(season)
    every = front.granules
    front.granules = [record for record in every if "P05036" not in record["umm"]["GranuleUR"]]
    polsoil(*FETCH, "--products", "nisar")
    front.granules = every
    polsoil(*FETCH)
    assert sorted(path.name.split("_")[-5] for path in Path("farm/nisar").iterdir()) == [
        "P05023",
        "P05036",
        "P05036",
    ]


def test_a_killed_run_leaves_nothing_that_looks_whole_and_resumes(polsoil, serve, season):
    _, storage = serve(season)
    words = (*FETCH, "--products", "opera")
    with subprocess.Popen([sys.executable, "-m", "polsoil", *words]) as process:

        def kill_before_the_last_burst_is_whole(asked, _):
            if "20261028" in asked.path and asked.path.endswith("_mask.tif") and process.poll() is None:
                while len(list(Path("farm/opera").glob("*"))) < 2:
                    time.sleep(0.02)
                process.kill()

        storage.fault = kill_before_the_last_burst_is_whole
    assert process.returncode == -9
    assert not list(Path("farm/opera").rglob("*20261028*"))
    polsoil("retrieve", "farm", "--no-quicklook", "-o", "early.csv")
    assert "lacks some of opera" in polsoil.err
    storage.asked.clear()
    polsoil(*words)
    assert {"20261028" in asked.path for asked in storage.asked} == {True}
    assert len(list(Path("farm").rglob("*.tif"))) == 9


def test_a_dry_run_lists_passes_and_sizes_and_needs_no_login(polsoil, serve, season):
    _, storage = serve(season, token="")
    box = ",".join(map(str, degrees_of(FARM)))
    said = polsoil("fetch", box, *FETCH[2:], "--products", "nisar", "--dry-run")
    assert [line.split()[1] for line in said.splitlines() if "NISAR_L2" in line] == [
        "2026-10-15",
        "2026-10-21",
        "2026-10-27",
    ]
    assert " 7.0" in said
    assert not storage.asked
    assert not Path("farm").exists()


@needs_nginx
def test_the_check_for_users_tries_every_source_and_names_one_that_fails(
    polsoil, serve, season, real_servers
):
    front, _ = serve(season, *real_servers[:2])
    front.fault = lambda asked, _: servers.Answer(body=b"<html>") if "power" in asked.path else None
    assert "did not pass: weather." in polsoil.refuses("fetch", "--check", *FETCH[1:-2])
    assert [line.split()[1] for line in polsoil.out.splitlines()].count("ok") == 8


@pytest.mark.parametrize(("is_ascending", "turn_deg"), [(True, 10), (False, -10)])
def test_the_angle_follows_the_place_in_the_swath(is_ascending, turn_deg):
    """ESA gives 32.9°, 38.3° and 43.1° for the middles of the three sub-swaths, and the radar looks right."""
    swath = shapely.affinity.rotate(shapely.box(375_000, 4_215_000, 625_000, 4_385_000), turn_deg)
    outline = np.column_stack(convert(*shapely.get_coordinates(swath).T, "EPSG:32614", "EPSG:4326"))
    third_m = 250_000 / 3 / np.cos(np.radians(turn_deg))
    grid = Grid((1, 3), (third_m, 0, 500_000 - 1.5 * third_m, 0, -10, 4_300_000), "EPSG:32614")
    (angles,) = incidence_in_swath(grid, outline, is_ascending)
    assert angles[:: 1 if is_ascending else -1] == pytest.approx([32.9, 38.3, 43.1], abs=1)
