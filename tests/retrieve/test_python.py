"""One Python call does what the command line does."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rioxarray
import xarray as xr

from polsoil import PolsoilError, PolsoilWarning
from polsoil.cli.arguments import build_parser
from polsoil.examples.downloads import write_example
from polsoil.retrieve import retrieve, retrieve_fields, retrieve_scenes, retrieve_table
from polsoil.retrieve.options import Options

FRAME = pd.DataFrame(
    {
        "field": [7, 7, 7, 8],
        "date": pd.to_datetime(["2026-06-25", "2026-06-01", "2026-06-13", "2026-06-01"]),
        "HH": [-12.0, -15, -13, -10],
        "HV": [-21.0, -22, -21, -17],
    },
    index=list("dcba"),
)


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    example = write_example(tmp_path_factory.mktemp("python") / "example")
    return example, sorted((example / "sentinel1").iterdir())[:6]


def test_a_frame_comes_back_with_its_index_ids_and_dates_and_the_commands_values(polsoil):
    result = retrieve_table(FRAME, sensor="nisar", incidence=40, land_cover="grass")
    pd.testing.assert_frame_equal(result[FRAME.columns], FRAME)
    FRAME.to_csv("t.csv", index=False)
    polsoil(
        "retrieve", "t.csv", "--sensor", "nisar", "--incidence", 40, "--land-cover", "grass", "-o", "out.csv"
    )
    written = pd.read_csv("out.csv").iloc[:, 4:]
    np.testing.assert_allclose(result[written.columns], written, atol=1e-4, rtol=1e-4)
    with pytest.raises(PolsoilError, match="did you mean 'incidence'"):
        retrieve_table(FRAME, incidense=40)


def test_every_flag_of_the_command_is_an_option_of_the_same_name():
    parser = build_parser()._subparsers._group_actions[0].choices["retrieve"]
    flags = {action.option_strings[-1] for action in parser._actions if action.option_strings}
    assert len(flags) > 40
    assert (
        Options.of({flag[2:].replace("-", "_"): None for flag in flags - {"--help", "--output"}}) == Options()
    )


def test_scenes_give_a_lazy_placed_dataset_with_the_values_of_the_map(polsoil, scenes):
    example, files = scenes
    options = {"incidence": 39, "land_cover": example / "worldcover.tif"}
    lazy = retrieve_scenes(files, **options, block=100)
    assert len(lazy["soil_moisture"].chunks[2]) > 1
    assert (lazy.rio.crs.to_epsg(), lazy.rio.bounds()) == (32614, (700_000, 4_298_200, 702_400, 4_300_000))
    written = xr.load_dataset(retrieve(files, "map.nc", **options, no_quicklook=True))
    xr.testing.assert_allclose(
        lazy["soil_moisture"].drop_vars("spatial_ref"), written["soil_moisture"], atol=1e-5
    )
    assert not Path("map.html").exists()


@pytest.mark.parametrize("as_bands", [False, True], ids=["odc-stac", "stackstac"])
def test_a_cube_gives_what_its_files_give(scenes, as_bands):
    example, files = scenes
    times = pd.DatetimeIndex(
        [re.search(r"_(\d{8}T\d{6})Z", path.name)[1] for path in files[::2]], name="time"
    )

    def channel(paths):
        return xr.concat(
            [rioxarray.open_rasterio(path, chunks=64).squeeze(drop=True) for path in paths], times
        )

    cube = xr.Dataset({"vh": channel(files[::2]), "vv": channel(files[1::2])})
    cube = cube.to_dataarray("band") if as_bands else cube
    told = {"sensor": "sentinel1", "incidence": 39, "radiometry": "gamma0", "track": 34}
    from_files = retrieve_scenes(files, incidence=39)["soil_moisture"]
    np.testing.assert_allclose(retrieve_scenes(cube, **told)["soil_moisture"], from_files, atol=1e-4)
    fields = retrieve_fields(cube, example / "fields.gpkg", **told)
    assert (len(fields), fields["date"].dt.day.iloc[0]) == (36, 5)


def test_the_last_line_gives_the_intervals_width_and_the_input_that_narrows_it(polsoil):
    FRAME.to_csv("t.csv", index=False)

    def run(*flags):
        radar = ("--frequency", 1.26, "--incidence", 40, "--no-quicklook", "--overwrite")
        last = polsoil("retrieve", "t.csv", *radar, *flags, "-o", "out.csv").splitlines()[-1]
        result = pd.read_csv("out.csv")
        return last, (result["soil_moisture_q95"] - result["soil_moisture_q05"]).mean() / 2

    last, width = run()
    assert f"are ±{width:.3f} m³/m³" in last
    promised = float(re.search(r"--coarse\).*? ±([\d.]*\d)", last)[1])
    FRAME.assign(coarse_mv_m3m3=pd.read_csv("out.csv")["soil_moisture"].to_numpy()).to_csv(
        "t.csv", index=False
    )
    last, narrower = run()
    assert narrower == pytest.approx(promised, abs=0.002)
    assert "--coarse" not in last


def test_a_small_table_imports_none_of_the_heavy_libraries(tmp_path):
    FRAME.to_csv(tmp_path / "t.csv", index=False)
    code = (
        "import sys; from polsoil.cli import main; "
        "main('retrieve t.csv --sensor nisar --incidence 40 -o out.csv'.split()); "
        "print({'torch', 'numba', 'hydra', 'mlflow', 'rasterio', 'sklearn', 'scipy.optimize'} & "
        "set(sys.modules))"
    )
    said = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "Wrote out.csv" in said.stdout
    assert said.stdout.splitlines()[-1] == "set()"


@pytest.mark.parametrize("method", ["change-detection", "tsr", "dsg", "water-cloud"])
def test_a_time_series_method_takes_the_fields_of_scenes(scenes, method):
    example, files = scenes
    rows = retrieve_fields(
        files, example / "fields.gpkg", incidence=39, coarse=example / "smap", method=method
    )
    assert rows["soil_moisture"].notna().mean() > 0.7


def test_places_under_an_unknown_header_and_readings_given_as_a_raster_are_explained(polsoil):
    with pytest.warns(PolsoilWarning, match="no field_id"):
        retrieve_table(FRAME.rename(columns={"field": "paddock"}), sensor="nisar", incidence=40)
    FRAME.assign(lat=50, lon=5).to_csv("t.csv", index=False)
    words = ("retrieve", "t.csv", "--sensor", "nisar", "--incidence", 40, "--no-quicklook", "-o", "out.csv")
    assert "as --probes" in polsoil.refuses(*words, "--prior", "t.csv")
    assert "every place on every date" in polsoil(*words, "--prior", 0.1)
