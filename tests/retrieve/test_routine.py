"""Probes as evidence, and outputs for a GIS."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import pytest
import rasterio
import shapely
import xarray as xr

from polsoil.examples.downloads import write_example
from polsoil.polarimetry import Flag
from polsoil.retrieve import retrieve_table
from tests.season import convert
from tests.stacks import CRS, NORTH_M, RADAR, WEST_M, box_of, write_fields, write_pass

RUN = ("retrieve", "passes", *RADAR)
WEST, EAST = box_of((0, 30), (0, 20)), box_of((0, 30), (70, 90))


@pytest.fixture
def farm(polsoil):
    """One probe lies in the west field, and is far wetter than the radar suggests. It reads between the
    passes."""
    for number in range(4):
        write_pass(number, (30, 90))
    write_fields("f.gpkg", WEST, EAST)
    lon, lat = convert(WEST_M + 200, NORTH_M - 300, CRS, "EPSG:4326")
    times = ["2026-05-04 06:00", "2026-05-04 18:00", "2026-05-13 12:00"]
    readings = {"datetime": times, "soil_moisture": [0.40, 0.44, 0.43], "depth_cm": 5}
    pd.DataFrame({"station": "a", "lat": lat, "lon": lon, **readings}).to_csv("logger.csv", index=False)


def test_probes_set_their_fields_level_as_a_column_of_their_daily_means_does(polsoil, farm):
    assert "--probes" in polsoil(
        *RUN, "--fields", "f.gpkg", "--probes", "logger.csv", "--daily", "-o", "days.csv"
    )
    days = pd.read_csv("days.csv").set_index(["field_id", "date"])
    given = days["prior_mv_m3m3"].dropna()
    assert given.to_dict() == {("field 0", "2026-05-04"): 0.42, ("field 0", "2026-05-13"): 0.43}

    polsoil(*RUN, "--fields", "f.gpkg", "-o", "passes.csv")
    passes = pd.read_csv("passes.csv")
    assert days.loc["field 0", "soil_moisture"].mean() > passes["soil_moisture"].mean() + 0.1
    table = (
        passes.loc[:, :"sigma0_hv_db"].merge(given.reset_index(), how="outer").assign(prior_mv_std_m3m3=0.02)
    )
    expected = retrieve_table(table, daily=True)["soil_moisture"]
    np.testing.assert_allclose(days["soil_moisture"], expected, atol=1e-3)
    from_a_table = retrieve_table(passes.loc[:, :"sigma0_hv_db"], probes="logger.csv", daily=True)
    np.testing.assert_allclose(from_a_table["soil_moisture"], expected, atol=1e-3)


@pytest.mark.parametrize("words", [(), ("--fields", "f.gpkg")])
def test_on_a_map_they_count_for_their_field_or_else_for_the_land_around_them(polsoil, farm, words):
    polsoil(*RUN, *words, "-o", "without.nc")
    polsoil(*RUN, *words, "--probes", "logger.csv", "-o", "with.nc")
    rise = (xr.load_dataset("with.nc") - xr.load_dataset("without.nc"))["soil_moisture"].mean("time")
    assert rise[15, 10] > 0.1
    assert (rise[2, 2] > 0.1) == bool(words)
    assert abs(rise[:, 25:]).max() < 1e-4


def test_validate_does_not_score_the_readings_that_were_given(polsoil, farm):
    polsoil(*RUN, "--fields", "f.gpkg", "--probes", "logger.csv", "-o", "passes.csv")
    logger = pd.read_csv("logger.csv")
    others = logger.iloc[:2].assign(datetime=["2026-05-07 12:00", "2026-05-19 12:00"])
    pd.concat([logger, others]).to_csv("all.csv", index=False)
    polsoil("validate", "passes.csv", "--probes", "all.csv", "--methods", "network", "-o", "validation")
    assert pd.read_csv("validation/scores.csv").set_index("method").loc["network", "rows"] == 2


def test_mistakes_with_probes_are_named(polsoil, farm):
    words = (*RUN, "--probes", "logger.csv", "-o", "m.nc")
    assert "either that, or --probes" in polsoil.refuses(*words, "--prior", 0.2)
    assert "leave out --single-date" in polsoil.refuses(*words, "--single-date")
    Path("logger.csv").write_text(Path("logger.csv").read_text().replace("2026-", "2016-"))
    assert "too far from the fields' dates" in polsoil.refuses(*words)


def test_clipping_masks_what_lies_outside_and_changes_nothing_inside(polsoil, farm):
    polsoil(*RUN, "-o", "whole.nc")
    polsoil(*RUN, "--clip", write_fields("c.gpkg", box_of((5, 20), (30, 50))), "--block", 20, "-o", "clip.nc")
    whole, clipped = xr.load_dataset("whole.nc"), xr.load_dataset("clip.nc")
    inside = whole.isel(y=slice(5, 20), x=slice(30, 50))
    xr.testing.assert_allclose(clipped.sel(inside.coords), inside, atol=2e-5)
    assert clipped["soil_moisture"].count() == (clipped["flags"] != Flag.MASKED).sum() == inside["flags"].size
    assert clipped.sizes["x"] < 35


def test_a_geopackage_has_each_rows_outline_and_a_true_date(polsoil, farm):
    polsoil(*RUN, "--fields", "f.gpkg", "--daily", "-o", "days.gpkg")
    polsoil(*RUN, "--fields", "f.gpkg", "--daily", "-o", "days.csv")
    about, _, outlines, columns = pyogrio.raw.read("days.gpkg")
    found, expected = dict(zip(about["fields"], columns, strict=True)), pd.read_csv("days.csv")
    assert (about["crs"], list(found)) == (CRS, list(expected))
    assert (found["date"] == expected["date"].to_numpy(str).astype("datetime64[D]")).all()
    np.testing.assert_allclose(found["root_zone_moisture"], expected["root_zone_moisture"], rtol=1e-5)
    assert shapely.bounds(shapely.from_wkb(outlines[[0, -1]])).tolist() == [list(WEST), list(EAST)]
    polsoil(*RUN, "--fields", "f.gpkg", "-o", "passes.csv")
    polsoil("retrieve", "passes.csv", "--no-quicklook", "-o", "points.gpkg")
    assert pyogrio.read_info("points.gpkg")["geometry_type"] == "Point"
    assert "your layer 'f', which would be lost" in polsoil.refuses(
        *RUN, "--fields", "f.gpkg", "-o", "f.gpkg", "--overwrite"
    )


@pytest.mark.parametrize("scenes", ["passes", "passes/scene_20260507.tif"])
def test_a_geotiffs_bands_carry_their_statistics_and_dates_and_can_be_only_the_validated(
    polsoil, farm, scenes
):
    polsoil("retrieve", scenes, *RADAR, "--clip", "f.gpkg", "--variables", "moisture", "-o", "m.tif")
    with rasterio.open("m.tif") as raster:
        assert all(name.startswith(("soil_moisture", "flags")) for name in raster.descriptions)
        tags, values = raster.tags(2), raster.read(2)
    stated = [
        float(tags[f"STATISTICS_{name}"])
        for name in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV", "VALID_PERCENT")
    ]
    expected = [*(of(values) for of in (np.nanmin, np.nanmax, np.nanmean, np.nanstd)), 100 * 40 / 90]
    assert stated == pytest.approx(expected, rel=1e-4)
    assert tags.get("date") == ("2026-05-07" if scenes == "passes" else None)


def test_three_readings_from_a_logger_bring_the_other_nisar_passes_within_a_twentieth(polsoil, data):
    """The first, the middle and the last pass of each station are given. 37 of the 56 informed the
    simulator."""
    table = pd.read_csv(data / "fields/nisar_uscrn.csv").sort_values(["field_id", "date"], ignore_index=True)
    dates = table.groupby("field_id")["date"]
    rank, last = dates.rank("dense") - 1, dates.transform("nunique") - 1
    given = table[(rank == 0) | (rank == last // 2) | (rank == last)].drop_duplicates(["field_id", "date"])
    logger = given[["field_id", "date", "mv_m3m3"]].set_axis(["station", "date", "soil_moisture"], axis=1)
    logger.to_csv("logger.csv", index=False)
    result = retrieve_table(table, incidence=40, sensor="nisar", probes="logger.csv")
    assert result.dropna(subset="prior_mv_m3m3").groupby("field_id")["date"].nunique().max() == 3
    error = (result["soil_moisture"] - result["mv_m3m3"])[result["prior_mv_m3m3"].isna()]
    print(f"RMSE {np.sqrt((error**2).mean()):.4f} on {error.count()} of {len(error)} passes")
    assert error.notna().mean() > 0.98
    assert np.sqrt((error**2).mean()) <= 0.050


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("farm") / "example", end="2026-06-10")


def test_a_gauge_an_irrigation_log_and_a_logger_in_local_time_join_a_fetched_folder(polsoil, example):
    pd.DataFrame({"date": pd.date_range("2026-06-01", "2026-06-10"), "rain_mm": 0.0}).to_csv(
        "g.csv", index=False
    )
    Path("log.csv").write_text("field,date,irrigation_mm\nLONG,2026-06-08,20\nlong,2026-06-08,15\n")
    times = pd.date_range("2026-06-08", "2026-06-10 23:00", freq="h")
    pd.DataFrame({"station": "Top", "datetime": times, "mv_m3m3": 0.15}).to_csv("p.csv", index=False)
    known = ("--rain", "g.csv", "--irrigation", "log.csv", "--probes", "p.csv:UTC-5")
    polsoil("retrieve", example / "farm", "--daily", *known, "--no-quicklook", "-o", "out.csv")
    days = pd.read_csv("out.csv").pivot(index="date", columns="field_id")
    assert days.index[-1] == "2026-06-10"  # and not the five hours of the 11th, in UTC
    rain = days["precipitation_mm"]["Long"]
    assert rain.notna().all()
    assert rain[:"2026-05-31"].sum() > 100
    assert rain["2026-06-01":].sum() == 0
    assert days["irrigation_mm"].stack().dropna().to_dict() == {("2026-06-08", "Long"): 35}
    rise = days["soil_moisture"].loc["2026-06-09"] - days["soil_moisture"].loc["2026-06-07"]
    assert rise["Long"] > rise.drop("Long").max() + 0.02

    Path("log.csv").write_text("field,date,irrigation_mm\nLong acre,2026-06-08,20\n")
    said = polsoil.refuses(
        "retrieve", example / "farm", "--daily", "--irrigation", "log.csv", "-o", "new.csv"
    )
    assert "'Long acre', and the fields are" in said


def test_the_users_outlines_are_never_replaced_by_a_result(polsoil, example):
    outlines = Path(shutil.copy(example / "fields.gpkg", ".")).read_bytes()
    assert "would be lost" in polsoil.refuses(
        "retrieve", example / "farm", "--overwrite", "-o", "fields.gpkg"
    )
    assert Path("fields.gpkg").read_bytes() == outlines
