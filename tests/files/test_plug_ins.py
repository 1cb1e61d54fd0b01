"""The two products of docs/extending.md, added from outside the package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from polsoil import PolsoilError
from polsoil.datasets import open_scene
from polsoil.products import register, registry
from tests.deliveries import tiff
from tests.gcov_deliveries import CRS, PLACE
from tests.samples import write_raster

MANUAL = (Path(__file__).parents[2] / "docs/extending.md").read_text()
MODULES = dict(re.findall(r"```python\n# (acme_\w+)\.py\n(.*?)```", MANUAL, re.DOTALL))
ONES = np.ones((12, 12))
# HH is -14 dB of sigma0 at 40°. The first row is flagged, and far too bright.
LAYERS = {
    "HH": np.sqrt(10**-1.4 / np.cos(np.radians(40)) * 1e6)
    * ONES
    * np.where(np.arange(12) == 0, 9, 1)[:, None],
    "valid": np.where(np.arange(12) == 0, 1, 7)[:, None] * ONES,
    "theta": 4000 * ONES,
}


def test_an_installed_plug_in_serves_the_command_line(polsoil):
    entry_points = re.search(r'\[project.entry-points."(.*)"\]\n((?:.+ = .+\n)+)', MANUAL)
    (installed := Path("site/acme-1.dist-info")).mkdir(parents=True)
    (installed / "METADATA").write_text("Name: acme\nVersion: 1\n")
    lines = entry_points[2].replace('"', "")
    (installed / "entry_points.txt").write_text(f"[{entry_points[1]}]\n{lines}broken = not_there\n")
    for name, code in MODULES.items():
        Path(f"site/{name}.py").write_text(code)
    Path("radar").mkdir()
    for layer, values in LAYERS.items():
        write_raster(f"radar/ACME_042_20260610T0530_{layer}.tif", values, PLACE, CRS)
    for day, top, check in (("10", 450, 1), ("11", 210, 0)):
        tiff(f"soil/ACME_SOIL_202606{day}_top.tif", top)
        tiff(f"soil/ACME_SOIL_202606{day}_check.tif", check)
    write_raster("field.tif", ONES.astype("u1"), PLACE, CRS)
    words = [
        "retrieve",
        "radar",
        "--coarse",
        "soil",
        "--fields",
        "field.tif",
        "--no-quicklook",
        "-o",
        "out.csv",
    ]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(["site", os.environ.get("PYTHONPATH", "")])}
    run = subprocess.run(
        [sys.executable, "-m", "polsoil", *words], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert "plug-in broken cannot be loaded" in run.stderr
    expected = {
        "sigma0_hh_db": -14,
        "pixels": 132,
        "track": 42,
        "frequency_ghz": 1.25,
        "coarse_mv_m3m3": 0.21,
    }
    assert pd.read_csv("out.csv").iloc[0][list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)


def test_a_registered_product_serves_in_another_container(polsoil, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    exec(MODULES["acme_radar"], module := {})
    register(module["PRODUCT"])
    scene = open_scene(
        write_raster("ACME_042_20260610.tif", np.array(list(LAYERS.values())), PLACE, CRS, LAYERS)
    )
    hh = scene.covariance()[..., 0, 0].real
    assert np.isnan(hh[0]).all()
    assert hh[1:] == pytest.approx(10**-1.4, rel=1e-5)
    with pytest.raises(PolsoilError, match="declaration"):
        register(module)
