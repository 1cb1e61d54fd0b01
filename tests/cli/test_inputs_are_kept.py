"""No output, or side file of one, replaces an input, whatever the flags."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from polsoil import PolsoilError
from polsoil.datasets import Grid, open_scenes, write_scene
from polsoil.models.network.storage import SHIPPED
from polsoil.polarimetry import make_observations
from polsoil.retrieve import retrieve
from tests.samples import GRASS, write_raster

RADAR = "--frequency 1.26 --incidence 40 --looks 9"
PLACE = (20, 0, 560_000, 0, -20, 5_500_000)


@pytest.fixture
def files(polsoil):
    """A function that gives every file's content."""
    for folder in ("scenes", "logs", "greenness", "report"):
        Path(folder).mkdir()
    for day in ("02", "14"):
        write_raster(f"scenes/s_202506{day}.tif", np.full((4, 4), 0.03, "f4"), PLACE, "EPSG:32614", ("HH",))
    for name in ("labels.tif", "greenness/ndvi_20250602.tif"):
        write_raster(name, np.ones((4, 4), "f4"), PLACE, "EPSG:32614")
    table = "field_id,date,sigma0_hh_db,mv_m3m3\n1,2025-06-02,-14,0.2\n1,2025-06-14,-12,0.3\n"
    for name in ("t.csv", "report/t.csv"):
        Path(name).write_text(table)
    for name in ("farm.csv", "logs/farm.csv"):
        Path(name).write_text("field_id,date,soil_moisture\n1,2025-06-02,0.2\n")
    Path("report/report.html").touch()
    quad = make_observations(np.tile(GRASS, (4, 4, 1, 1)), dims=("y", "x"))
    write_scene(quad, "quad.nc", Grid((4, 4), PLACE, "EPSG:32614"))
    Path("link.csv").symlink_to("t.csv")
    shutil.copytree(SHIPPED, "model")
    return lambda: {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        f"retrieve t.csv {RADAR} --daily -o t.csv",
        f"retrieve link.csv {RADAR} -o t.csv",
        f"retrieve t.csv {RADAR} --rain farm.csv:mm -o farm.csv",
        f"retrieve scenes {RADAR} --fields labels.tif --daily --probes farm.csv -o farm.nc",
        f"retrieve scenes {RADAR} --fields labels.tif --table farm.csv --probes farm.csv -o m.nc",
        f"retrieve scenes {RADAR} --fields labels.tif --probes logs -o logs/farm.csv",
        f"retrieve scenes {RADAR} -o scenes/s_20250614.tif",
        f"retrieve scenes {RADAR} --ndvi greenness -o greenness/ndvi_20250602.tif",
        f"retrieve scenes {RADAR} --like labels.tif -o labels.tif",
        "decompose quad.nc --mask labels.tif -o labels.tif",
        "inspect model -o model/model.json",
        "forward t.csv -o t.csv",
        "finetune t.csv --model model -o model",
        f"validate report/t.csv {RADAR} -o report",
    ],
)
def test_a_command_refuses(polsoil, files, line):
    before = files()
    assert "which would be lost" in polsoil.refuses(*line.split(), "--overwrite")
    assert files() == before


@pytest.mark.parametrize(
    "line", ["evaluate table=report/t.csv output=report", "evaluate model=model output=model"]
)
def test_so_does_a_run_from_a_config(polsoil, files, line):
    before = files()
    assert "which would be lost" in polsoil.refuses(*line.split(), "overwrite=true")
    assert files() == before


def test_so_does_python(files):
    before, radar = files(), {"frequency": 1.26, "incidence": 40, "overwrite": True}
    with pytest.raises(PolsoilError, match="input itself"):
        retrieve("t.csv", "t.csv", **radar)
    with pytest.raises(PolsoilError, match="input itself"):
        retrieve(open_scenes("scenes"), "scenes/s_20250602.tif", **radar)
    assert files() == before


def test_nobody_is_told_to_overwrite_an_input(polsoil, files):
    words = f"retrieve scenes {RADAR} --fields labels.tif --probes farm.csv -o farm.nc".split()
    assert "--overwrite" not in polsoil.refuses(*words)


def test_an_earlier_output_among_the_inputs_can_be_replaced(polsoil, files):
    for _ in range(2):
        polsoil(*f"retrieve scenes {RADAR} --fields labels.tif -o scenes/map.tif --overwrite".split())
    assert Path("scenes/map.csv").is_file()
