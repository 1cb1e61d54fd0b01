"""What a release has offered keeps working, and what it has written keeps opening."""

import importlib
import inspect
import pkgutil
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import hydra
import numpy as np
import pandas as pd
import pytest
from omegaconf import OmegaConf

from polsoil._mlflow import client_of, store_uri
from polsoil._presets import CONFIG_MODULE, preset_names
from polsoil.cli.arguments import HYDRA_COMMANDS, build_parser
from polsoil.datasets import open_dataset, open_scene
from polsoil.datasets.store import spec_of
from polsoil.models.registry import option_names
from polsoil.observations.inputs import INPUTS
from polsoil.polarimetry.decompositions import DECOMPOSITIONS, options_of
from polsoil.simulate import draw_samples, load_prior, load_sensor
from polsoil.simulate.canopy import optics
from polsoil.train.tracking import flattened

HERE = Path(__file__).parent
PACKAGES = [
    "",
    ".fetch",
    ".polarimetry",
    ".simulate",
    ".datasets",
    ".models",
    ".retrieve",
    ".evaluate",
    ".products",
    ".train",
    ".models.zoo",
]
GROUPS = ["crop", "experiment", "knowledge", "loss", "network", "prior", "recipe", "sensor"]
INPUT_FLAGS = {declared.flag for declared in INPUTS.values()}


def public_surface():
    """The words that each public thing takes, in order."""
    surface = {}
    for package in PACKAGES:
        module = importlib.import_module(f"polsoil{package}")
        for name in module.__all__:
            thing, words = getattr(module, name), []
            if inspect.isfunction(thing) or (
                inspect.isclass(thing) and not issubclass(thing, Exception | int)
            ):
                words = list(inspect.signature(thing).parameters)
            surface[f"python polsoil{package}.{name}"] = words
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        surface[f"command {command}"] = [flag for action in parser._actions for flag in action.option_strings]
    with hydra.initialize_config_module(CONFIG_MODULE, version_base="1.3"):
        for command in HYDRA_COMMANDS:
            keys = [key for key, _ in flattened(OmegaConf.to_container(hydra.compose(command)))]
            surface[f"config {command}"] = keys
    surface |= {f"group {group}": preset_names(group) for group in GROUPS}
    surface |= {f"method {name}": option_names(name) for name in preset_names("method")}
    return surface | {f"decomposition {name}": options_of(name) for name in DECOMPOSITIONS}


def test_the_public_names_are_those_that_are_pinned():
    lines = [line.partition(":") for line in (HERE / "public_names.txt").read_text().splitlines()]
    pinned, surface = {name: words.split() for name, _, words in lines}, public_surface()
    assert surface.keys() == pinned.keys()
    for name, words in pinned.items():
        if name.startswith("python"):  # arguments may be given by position
            assert surface[name][: len(words)] == words, name
        # An input's flag needs no more than its declaration, so it may be newer than the pins.
        assert set(words) <= set(surface[name]) <= set(words) | INPUT_FLAGS, name


def test_every_public_name_documents_its_parameters():
    for name, parameters in public_surface().items():
        if name.startswith("python") and not name.endswith("__version__"):
            thing = pkgutil.resolve_name(name.split()[1])
            assert thing.__doc__, name
            for parameter in set(parameters) - {"args", "kwargs"}:
                assert re.search(rf"^\s+{parameter}: ", thing.__doc__, re.MULTILINE), (name, parameter)


@pytest.fixture(params=sorted(HERE.glob("format-*")), ids=lambda folder: folder.name)
def released(request):
    return request.param


def test_a_released_model_gives_the_answers_that_it_gave(polsoil, released):
    polsoil("retrieve", released / "table.csv", "--model", released / "model", "-o", "now.csv")
    pd.testing.assert_frame_equal(pd.read_csv("now.csv"), pd.read_csv(released / "retrieved.csv"), atol=1e-4)


@pytest.mark.parametrize("released", [HERE / "format-3", HERE / "format-4"], ids=lambda folder: folder.name)
def test_a_released_model_gives_the_daily_series_that_it_gave(polsoil, released):
    polsoil("retrieve", released / "table.csv", "--model", released / "model", "--daily", "-o", "now.csv")
    pd.testing.assert_frame_equal(pd.read_csv("now.csv"), pd.read_csv(released / "daily.csv"), atol=1e-4)


@pytest.mark.parametrize(
    "released",
    sorted(file.parent for file in HERE.glob("format-*/dataset.zip")),
    ids=lambda folder: folder.name,
)
def test_a_released_dataset_opens_whole_and_trains(polsoil, released):
    shutil.unpack_archive(released / "dataset.zip", "dataset.zarr")
    dataset = open_dataset("dataset.zarr").load()
    assert (dataset.sizes["sample"], spec_of(dataset).seed, spec_of(dataset).prior.season.dates) == (64, 7, 2)
    span = np.trace(dataset["covariance"].values, axis1=1, axis2=2).real
    assert span == pytest.approx((dataset.surface + dataset.double_bounce + dataset.volume).values, rel=1e-4)
    small = ["trainer.epochs=1", "trainer.steps_per_epoch=2", "trainer.validation_batches=1"]
    assert "Model: m" in polsoil("train", "dataset=dataset.zarr", "output=m", *small)


def test_a_released_prior_draws_what_it_drew_but_for_two_corrections(monkeypatch):
    """Leaves now lose what they scatter, which is undone here; and HV's two bounce paths are now equal."""
    monkeypatch.setattr(optics, "with_radiation_loss", lambda permittivity, *_: permittivity)
    then = pd.read_csv(HERE / "format-1" / "seeded.csv", index_col="sample")
    now = draw_samples(load_prior("fields"), load_sensor("l-band"), 2, 5, 6).isel(sample=then.index)
    for name, values in then.items():
        assert now[name].values == pytest.approx(
            values.to_numpy(), rel=0.01 if name in ("double_bounce", "volume") else 1e-4
        ), name


def test_a_released_model_can_still_be_adapted_and_boosted(polsoil, released):
    table = pd.read_csv(released / "table.csv")
    fields = pd.concat(table.assign(field_id=table["field_id"] + copy, mv_m3m3=0.4) for copy in "xy")
    fields.assign(prior_mv_m3m3=np.nan).to_csv("t.csv", index=False)
    polsoil("finetune", "t.csv", "--model", released / "model", "--steps", 2, "-o", "adapted")
    polsoil("retrieve", "t.csv", "--model", "adapted", "--no-quicklook", "-o", "out.csv")
    assert pd.read_csv("out.csv")["soil_moisture"].mean() == pytest.approx(0.4, abs=0.03)
    boosting = ("--method", "boosting", "--option", "samples=1", "--no-quicklook")
    assert "8 of 8 rows" in polsoil(
        "retrieve", "t.csv", "--model", released / "model", *boosting, "-o", "b.csv"
    )


def test_a_released_run_store_gives_back_its_model_and_takes_new_runs(polsoil):
    released = HERE / "format-1"
    shutil.unpack_archive(released / "runs.zip", "polsoil-runs")
    with closing(sqlite3.connect("polsoil-runs/mlflow.db")) as store, store:  # MLflow keeps absolute paths
        for table, column in [("experiments", "artifact_location"), ("runs", "artifact_uri")]:
            here = Path("polsoil-runs").resolve().as_uri()
            store.execute(f"UPDATE {table} SET {column} = replace({column}, 'WORKSPACE', ?)", [here])
    polsoil("retrieve", released / "table.csv", "--model", "models:/released", "-o", "now.csv")
    pd.testing.assert_frame_equal(pd.read_csv("now.csv"), pd.read_csv(released / "retrieved.csv"), atol=1e-4)
    polsoil("simulate", "prior=grass", "samples=10", "canopies_per_chunk=1")
    client = client_of(store_uri(Path("polsoil-runs")))
    runs = client.search_runs([client.get_experiment_by_name("polsoil").experiment_id])
    assert sorted(run.data.tags["command"] for run in runs) == ["simulate", "train"]


def test_a_released_scene_opens_with_what_it_knew():
    scene = open_scene(HERE / "format-1" / "scene.nc")
    assert (scene.grid.shape, scene.grid.transform) == ((2, 3), (20, 0, 500_000, 0, -20, 5_500_000))
    assert (scene.known["incidence_deg"], scene.known["frequency_ghz"]) == pytest.approx((40, 1.26))
    assert scene.covariance()[1, 2, 0] == pytest.approx([0.05, 0, 0.03 + 0.01j])
