"""Ancillary files, as downloaded, at a scene's pixels and at a table's rows."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from polsoil import PolsoilError, PolsoilWarning
from polsoil.datasets import open_scene, open_scenes
from polsoil.formats import rasters
from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_table
from tests.samples import read_map, write_raster
from tests.season import convert, write_smap

LON, LAT = -96.7, 38.8
SHAPE = (20, 20)


def scene_at(lon=LON, lat=LAT, name="s_20250602.tif", pixel=20):
    crs = f"EPSG:{(32601 if lat > 0 else 32701) + int((lon + 180) // 6) % 60}"
    x, y = convert(lon, lat, "EPSG:4326", crs)
    place = (pixel, 0, x - 10 * pixel, 0, -pixel, y + 10 * pixel)
    return write_raster(name, np.full((2, *SHAPE), [[[0.04]], [[0.006]]], "f4"), place, crs, ("HH", "HV"))


def around(name, values, kind="f4", names=(), west=LON - 0.05, **options):
    """A small raster in degrees, with the scene in its middle."""
    Path(name).parent.mkdir(exist_ok=True)
    bands = np.reshape(values, (-1, 1, 1)) * np.ones((10, 10)) if np.ndim(values) < 2 else values
    return write_raster(
        name, bands.astype(kind), (0.01, 0, west, 0, -0.01, LAT + 0.05), "EPSG:4326", names, **options
    )


def seen(name, source, scene=None, variable=None):
    return open_scene(scene or scene_at(), **{name: source}).read()[variable or name].values


def at_rows(dates, **options):
    rows = pd.DataFrame({"field_id": "a", "date": dates, "lat": LAT, "lon": LON, "HH": -14})
    return retrieve_table(rows, incidence=40, frequency=1.26, **options)


@pytest.mark.parametrize("west", [-180, 0, -0.5])
@pytest.mark.parametrize(
    ("lon", "lat"), [(-98.2, 49.6), (36.8, -1.3), (146.2, -34.9), (0, 8), (179.999, -16.8), (25, 67)]
)
def test_a_global_raster_reaches_every_scene(polsoil, west, lon, lat):
    def value(lon, lat):
        return 0.3 + 0.1 * np.sin(np.radians(lon)) + lat / 1000

    values = value(*np.meshgrid(west + 0.5 + np.arange(360), 89.5 - np.arange(180)))
    path = write_raster("world.tif", values, (1, 0, west, 0, -1, 90), "EPSG:4326")
    assert seen("prior_mv_m3m3", path, scene_at(lon, lat)) == pytest.approx(value(lon, lat), abs=1e-4)


def test_only_the_window_of_a_global_raster_is_read(polsoil, monkeypatch):
    place = (0.002, 0, -180, 0, -0.002, 90)
    options = {
        "tiled": True,
        "sparse_ok": True,
        "nodata": 0,
        "transform": rasterio.Affine(*place),
        "crs": "EPSG:4326",
    }
    with rasterio.open(
        "sand.tif", "w", "GTiff", 180_000, 90_000, 1, dtype="int16", bigtiff="yes", **options
    ) as raster:
        row, col = raster.index(LON, LAT)
        raster.write(np.full((1, 40, 40), 400, "i2"), window=((row - 20, row + 20), (col - 20, col + 20)))
    pixels, read = [], rasters.Band.__call__
    monkeypatch.setattr(
        rasters.Band,
        "__call__",
        lambda band, window: pixels.append((values := read(band, window)).size) or values,
    )
    assert seen("sand_frac", "sand.tif") == pytest.approx(0.4)
    assert sum(pixels) < 10_000


@pytest.mark.parametrize(
    ("name", "file", "stored", "kind", "word", "expected"),
    [
        ("sand_frac", "sand.tif", 400, "i2", "", 0.4),
        ("clay_frac", "clay_0-5cm_mean.tif", 60, "i2", "", 0.06),
        ("clay_frac", "clay.tif", 60, "u1", ":percent", 0.6),
        ("incidence_deg", "x_inc_map.tif", 0.7, "f4", "", 40.107),
        ("incidence_deg", "a.tif", 0.7, "f4", ":radians", 40.107),
        ("soil_temperature_c", "t.tif", 283.15, "f4", "", 10),
        ("ndvi", "n.tif", 6500, "i2", "", 0.65),
        ("ndvi", "n.tif", 65, "u1", ":x0.01", 0.65),
        ("coarse_mv_m3m3", "m.tif", 25, "f4", ":percent", 0.25),
    ],
)
def test_a_unit_is_recognised_where_only_one_fits_and_else_asked_for(
    polsoil, name, file, stored, kind, word, expected
):
    around(file, stored, kind)
    assert seen(name, file + word) == pytest.approx(expected, rel=1e-4)
    if word:
        with pytest.raises(PolsoilError, match=f"{file}{word}"):
            seen(name, file)


@pytest.mark.parametrize("gap", ["nodata", "mask", -9999, 0, 9.97e36, 255])
@pytest.mark.filterwarnings("ignore::polsoil.PolsoilWarning")
def test_every_kind_of_gap_stays_a_gap_and_is_not_smeared(polsoil, gap):
    is_east = np.arange(10) >= 5
    values = np.where(is_east, 0.77 if isinstance(gap, str) else gap, 0.32) * np.ones((10, 1))
    with rasterio.open(
        around("p.tif", values, "f8", nodata=0.77 if gap == "nodata" else None), "r+"
    ) as raster:
        if gap == "mask":
            raster.write_mask(np.tile(~is_east, (10, 1)))
    prior = seen("prior_mv_m3m3", "p.tif")
    assert prior[:, :9] == pytest.approx(0.32)
    assert np.isnan(prior[:, 11:]).all()


def test_one_of_several_layers_is_found_by_its_name_or_asked_for(polsoil):
    around("texture.tif", [0.15, 0.45], names=("clay", "sand"))
    assert (
        seen("sand_frac", "texture.tif").mean(),
        seen("clay_frac", "texture.tif").mean(),
    ) == pytest.approx((0.45, 0.15))
    around("two.tif", [0.1, 0.2])
    with pytest.raises(PolsoilError, match=r"several layers.*two\.tif:2"):
        seen("prior_mv_m3m3", "two.tif")
    assert seen("prior_mv_m3m3", "two.tif:2") == pytest.approx(0.2)
    around("deep.tif", 0.2, names=("sm_rootzone",))
    with pytest.raises(PolsoilError, match="no surface soil moisture"):
        seen("coarse_mv_m3m3", "deep.tif")


def test_each_scene_gets_the_band_or_file_of_its_own_date(polsoil):
    scenes = [scene_at(name=f"s_202506{day}.tif") for day in ("02", "14")]
    around("bands.tif", [0.36, 0.12], names=("2025-06-14", "2025-06-02"))
    for day, value in (("01", 0.12), ("08", 0.5), ("15", 0.36)):
        around(f"files/sm_2025-06-{day}.tif", value)
    for name, source in (
        ("prior_mv_m3m3", "bands.tif"),
        ("coarse_mv_m3m3", "files"),
        ("coarse_mv_m3m3", shutil.make_archive("z", "zip", "files")),
    ):
        values = [float(scene.read()[name].mean()) for scene in open_scenes(scenes, **{name: source})]
        assert values == pytest.approx([0.12, 0.36])
    with pytest.warns(PolsoilWarning, match="nothing near 2025-07-30"):
        open_scenes(scenes, coarse_mv_m3m3="files", date="2025-06-02,2025-07-30")
    with pytest.raises(PolsoilError, match="runs from 2025-06-01 to 2025-06-15"):
        open_scenes(scenes, coarse_mv_m3m3="files", date="2024-06-02,2024-07-30")


def test_tiles_are_joined_and_a_wrong_one_is_refused(polsoil):
    around("tiles/west.tif", 0.2, west=LON - 0.1)
    around("tiles/east.tif", 0.4, west=LON)
    assert seen("sand_frac", "tiles")[10, [0, -1]] == pytest.approx([0.2, 0.4])
    with pytest.raises(PolsoilError, match="does not overlap"):
        seen("sand_frac", around("far.tif", 0.2, west=LON + 5))


def test_ndvi_is_interpolated_across_clouds_that_its_own_flags_mark(polsoil):
    for day, ndvi, scl in (("05-28", 0.3, 4), ("06-02", 0.05, 9), ("06-17", 0.7, 5)):
        around(f"ndvi/2025-{day}.tif", [ndvi, scl], names=("NDVI", "SCL"))
    assert seen("ndvi", "ndvi") == pytest.approx(0.4)
    assert at_rows(["2025-06-07", "2025-06-17", "2025-06-27"], ndvi="ndvi")["ndvi"].tolist() == pytest.approx(
        [0.5, 0.7, 0.7]
    )


@pytest.mark.parametrize(("flag", "is_used"), [(0, True), (8, True), (1, False), (4, False), (65534, False)])
@pytest.mark.filterwarnings("ignore::polsoil.PolsoilWarning")
def test_smaps_flags_are_honoured_and_the_nearest_pass_serves(polsoil, flag, is_used):
    Path("smap").mkdir()
    write_smap("smap/SMAP_L3_SM_P_E_20250602_R19240_001.h5", "2025-06-02", 0.2, flag, evening=0.25)
    write_smap("smap/SMAP_L3_SM_P_E_20250604_R19240_001.h5", "2025-06-04", 0.3, evening=-9999)
    times = ["2025-06-02", "2025-06-02T01:00", "2025-06-02T11:00", "2025-06-08"]
    rows = at_rows(times, coarse="smap")
    np.testing.assert_allclose(
        rows["coarse_mv_m3m3"], [0.2, 0.25, 0.2, np.nan] if is_used else [0.3, 0.3, 0.3, np.nan], rtol=1e-6
    )
    assert rows["coarse_vwc_kg_m2"][0] == 2.5
    assert at_rows(times, coarse="smap:any-quality")["coarse_mv_m3m3"][0] == pytest.approx(0.2)


@pytest.mark.parametrize("snow", [{"sde": 0.1}, {"sd": 0.025}])
def test_era5s_frost_and_snow_leave_their_dates_out(polsoil, snow):
    ((name, depth),) = snow.items()
    times = pd.to_datetime(["2025-03-01 06:00", "2025-03-01 18:00", "2025-03-05 06:00", "2025-03-09 06:00"])
    dims = ("time", "expver", "latitude", "longitude")
    is_its_release = np.where(np.eye(2)[[0, 0, 1, 1]], 1, np.nan)[..., None, None] * np.ones((2, 2))
    layers = {"swvl1": [0.1, 0.2, 0.3, 0.4], "stl1": [270, 280, 280, 280], name: [0, 0, depth, 0]}
    variables = {
        key: (dims, np.reshape(values, (-1, 1, 1, 1)) * is_its_release) for key, values in layers.items()
    }
    xr.Dataset(
        variables,
        {"time": times, "expver": [1, 5], "latitude": [LAT, LAT - 0.1], "longitude": [LON, LON + 0.1]},
    ).to_netcdf("era5.nc", engine="scipy")
    rows = at_rows(times + pd.Timedelta(minutes=20), coarse="era5.nc")
    assert rows["coarse_mv_m3m3"].tolist() == pytest.approx(layers["swvl1"])
    assert (rows["flags"].to_numpy() & Flag.FROZEN > 0).tolist() == [True, False, True, False]
    assert rows["snow_depth_m"][2] == pytest.approx(0.1)


@pytest.mark.parametrize(("step_deg", "day_mm"), [(0.25, 24), (0.1, 1)])
def test_rain_that_never_falls_off_is_hourly_in_era5_and_a_running_total_in_era5_land(
    polsoil, step_deg, day_mm
):
    coords = {
        "valid_time": pd.date_range("2025-06-01 01:00", periods=72, freq="h"),
        "latitude": [LAT, LAT - step_deg],
        "longitude": [LON, LON + step_deg],
    }
    xr.Dataset({"tp": (tuple(coords), np.full((72, 2, 2), 0.001), {"units": "m"})}, coords).to_netcdf("a.nc")
    rows = at_rows(["2025-06-02"], rain="a.nc")
    assert rows.loc[rows["HH"].notna(), "precipitation_mm"].tolist() == pytest.approx([day_mm])


@pytest.mark.parametrize(("quality", "ndvi"), [(1, 0.6), (2, np.nan), (1 << 10, np.nan), (1 << 14, np.nan)])
def test_modis_ndvi_under_cloud_or_snow_is_left_out(polsoil, quality, ndvi):
    """The bits are those of the MOD13 user guide (Didan and others 2015), table 5."""
    name = "ndvi/MOD13Q1.061__250m_16_days_{}_doy2025145_aid0001.tif"
    around(name.format("NDVI"), 6000, "i2")
    around(name.format("VI_Quality"), quality, "u2")
    np.testing.assert_allclose(seen("ndvi", "ndvi"), ndvi, rtol=1e-6)


def test_the_cropland_data_layer_gives_each_years_crop_and_masks_water(polsoil):
    for year, code in ((2024, 5), (2025, 1)):
        around(f"cdl/{year}_30m_cdls.tif", np.where(np.arange(10) < 5, code, 111) * np.ones((10, 1)), "u1")
    assert seen("land_cover", "cdl", variable="crop")[10, 0] == "corn"
    assert seen("land_cover", "cdl", scene_at(name="s_20241120.tif"), "crop")[10, 0] == "soybean"
    polsoil(
        "retrieve", scene_at(), "--incidence", 40, "--frequency", 1.26, "--land-cover", "cdl", "-o", "m.tif"
    )
    assert (read_map("m.tif")["flags"][10, [0, -1]] == Flag.MASKED).tolist() == [False, True]


def test_an_unknown_legend_is_not_taken_for_a_known_one(polsoil):
    around("igbp.tif", 12, "u1")
    with pytest.raises(PolsoilError, match=r"igbp\.tif:cdl"):
        seen("land_cover", "igbp.tif")
    assert seen("land_cover", "igbp.tif:cdl", variable="crop")[0, 0] == "corn"


def test_finer_pixels_give_their_mean_or_their_commonest_class(polsoil):
    with rasterio.open(scene := scene_at(pixel=100)) as raster:
        fine, crs = (raster.transform @ rasterio.Affine.scale(0.2))[:6], raster.crs
    is_middle = (np.arange(100) % 5 == 2) * np.ones((100, 1))
    assert seen("ndvi", write_raster("n.tif", 0.3 + 0.5 * is_middle, fine, crs), scene) == pytest.approx(0.4)
    assert (
        seen("land_cover", write_raster("c.tif", (30 + 50 * is_middle).astype("u1"), fine, crs), scene)
        == "grass"
    ).all()


def test_a_file_for_a_table_needs_its_places(polsoil):
    with pytest.raises(PolsoilError, match="lat_deg and lon_deg"):
        retrieve_table(pd.DataFrame({"HH": [-14]}), incidence=40, frequency=1.26, ndvi=around("n.tif", 0.5))
