"""Runs the manual's own code blocks, page by page, beside a small demo."""

import re
import shlex
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import chdir, suppress
from pathlib import Path

import mlflow
import pandas as pd
import pytest
import rasterio

from polsoil._presets import preset_names
from polsoil.cli import demo, hydra_apps, main
from polsoil.train import training
from tests.tutorials import blocks_of, save

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
SIMULATE = ["samples=4000", "canopies_per_chunk=1"]
TRAIN = ["trainer.epochs=1", "trainer.steps_per_epoch=4", "trainer.validation_batches=1"]
SMALL = {
    "simulate": SIMULATE,
    "train": [*SIMULATE, *TRAIN, "trainer.batch_samples=400"],
    "fit": ["stations=50", "iterations=1"],
    "evaluate": ["cases=200", "++options.bayes.cases=1000", "++options.cube.size=8"],
}
run_app = hydra_apps.run_app


def run_small(command, words):
    one_rung = ["experiment.rungs=[bare]"] * ("experiment=ladder" in words)
    run_app(command, [*words, *SMALL[command], *one_rung])


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    with pytest.MonkeyPatch.context() as patch, chdir(folder):
        patch.setattr(hydra_apps, "run_app", run_small)
        patch.setattr(demo, "_SHAPE", (64, 64))
        assert main(["demo"]) == 0
    return folder


def test_the_demo_leaves_a_report_a_map_and_runs_that_the_ui_serves(demo_folder):
    rmse = (
        pd.read_csv(demo_folder / "polsoil-demo/report/scores.csv")
        .query("scenario == 'bare'")
        .set_index("method")["rmse_all"]
    )
    assert rmse["bayes"] < rmse["dubois"] < 0.8 * rmse["no skill"]
    assert rmse["network"] < 0.8 * rmse["no skill"]
    assert (demo_folder / "polsoil-demo/beside-the-truth.png").is_file()
    with rasterio.open(demo_folder / "polsoil-demo/soil_moisture.tif") as result:
        assert result.descriptions[0] == "soil_moisture"
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}/api/2.0/mlflow/experiments/get-by-name?experiment_name=polsoil"
    opener, reply = urllib.request.build_opener(urllib.request.ProxyHandler({})), b""
    with subprocess.Popen(
        [sys.executable, "-m", "polsoil", "ui", "--port", str(port)], cwd=demo_folder
    ) as ui:
        deadline = time.monotonic() + 180
        while not reply and ui.poll() is None and time.monotonic() < deadline:
            time.sleep(0.3)
            with suppress(OSError):
                reply = opener.open(address, timeout=20).read()
        ui.terminate()
    assert b"polsoil-demo" in reply


def test_the_ladder_uses_its_trained_networks_again(polsoil, demo_folder):
    words = ["experiment=ladder", "experiment.rungs=[bare]", "cases=200", "methods=[network]"]
    assert "trained earlier" in polsoil("evaluate", *words, f"workspace={demo_folder}/polsoil-demo")
    assert "Epoch" not in polsoil.err


def run_line(polsoil, line):
    program, *words = shlex.split(line, comments=True)
    if program == "make":  # `make test` is this very run, and `make demo` the fixture
        assert re.search(rf"^{words[0]}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
    elif words != ["demo"]:
        assert program.endswith("polsoil")
        polsoil(*words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_block_of_a_page_runs(polsoil, monkeypatch, demo_folder, page):
    Path("polsoil-demo").symlink_to(demo_folder / "polsoil-demo")
    monkeypatch.setattr(hydra_apps, "run_app", run_small)
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "")  # which a page may set
    for kind, code in blocks_of(page):
        if kind == "python":
            exec(code, {})
            mlflow.set_tracking_uri(None)
        elif kind == "sh":
            for line in code.splitlines():
                run_line(polsoil, line)
        else:
            save(Path(kind), code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor and target.name != "python.md":  # whose headings the site makes, and checks
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("recipe", preset_names("recipe"))
def test_each_recipe_passes_its_trial_steps(polsoil, monkeypatch, recipe):
    """Training takes a few steps on a few sites, before it starts its run."""
    monkeypatch.setattr(training, "tracked", lambda *_, **__: sys.exit("as far as the run"))
    with pytest.raises(SystemExit, match="as far as the run"):
        polsoil("train", f"recipe={recipe}")
