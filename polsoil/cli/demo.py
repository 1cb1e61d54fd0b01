"""Example files, and the demo: from simulation to a report and a map, and then a made-up farm."""

import itertools
import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._errors import PolsoilError
from polsoil._light import is_installed, require
from polsoil._mlflow import store_uri
from polsoil.cli.arguments import build_parser
from polsoil.cli.retrieval import retrieve
from polsoil.examples.downloads import write_example

_RESULTS = ("dataset.zarr", "model", "report", "scene.nc", "soil_moisture.tif", "example", "farm.csv")
_TRUTH, _PICTURE = "truth.tif", "beside-the-truth.png"
# A calibrated quad-pol radar over every crop, on one date.
_RADAR = ("sensor=ideal", "sensor.looks=[25,200]", "sensor.channels=quad")
_FIRST_RUNGS = ("experiment=ladder", "experiment.rungs=[bare,grass,stems]", "cases=2000")
_FOR_TRAINING = ("torch", "lightning", "mlflow")
_SHAPE, _PIXEL_M = (256, 256), 20.0


def example(arguments: Namespace) -> None:
    folder = write_example(arguments.output or "example", arguments.overwrite, end=arguments.end)
    print(
        f"Wrote {folder}, a made-up farm's downloads: "
        f"{', '.join(sorted(path.name for path in folder.iterdir()))}"
    )


def _folder(arguments: Namespace) -> Path:
    if arguments.output or arguments.overwrite:
        folder = Path(arguments.output or "polsoil-demo")
        if not arguments.overwrite and any(
            (folder / name).exists() for name in (*_RESULTS, _TRUTH, _PICTURE)
        ):
            raise PolsoilError(f"{folder} holds an earlier demo: choose another folder, or give --overwrite.")
        return folder
    names = itertools.chain(["polsoil-demo"], (f"polsoil-demo-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not os.path.lexists(name))


def _quoted(path: Path | str) -> str:
    """Quote a path for Hydra's override grammar, and then for OmegaConf's."""
    return "'" + str(path).replace("'", "\\'").replace("${", "\\${") + "'"


def _retrieve_the_farm(downloads: Path, output: Path, overwrite: bool) -> None:
    write_example(downloads, overwrite)
    words = ["retrieve", str(downloads / "farm"), "--daily", "--probes", str(downloads / "probes.csv")]
    words += ["-o", str(output), *(["--overwrite"] if overwrite else [])]
    print(f"$ polsoil {shlex.join(words)}", flush=True)
    retrieve(build_parser().parse_args(words))


def _map_a_simulated_scene(model: Path, scene: Path, output: Path, overwrite: bool) -> None:
    """Write the scene, its map, its truth, and a picture of them beside Dubois's inversion."""
    from polsoil._files import writing
    from polsoil.datasets import Grid, write_scene
    from polsoil.evaluate import rmse
    from polsoil.outputs.layout import Layout
    from polsoil.outputs.maps import writing_map
    from polsoil.pictures.reports import moisture_maps
    from polsoil.retrieve import retrieve as retrieve_to_file
    from polsoil.retrieve import retrieve_scenes
    from polsoil.simulate import load_prior, load_sensor, simulate_scene

    sensor = load_sensor("ideal").replace(looks=4, channels="quad")
    grid = Grid(_SHAPE, (_PIXEL_M, 0, 500_000, 0, -_PIXEL_M, 5_500_000), "EPSG:32614")
    observations, truth = simulate_scene(load_prior("crops"), sensor, _SHAPE)
    write_scene(observations.drop_vars("day"), scene, grid, overwrite)
    retrieve_to_file(scene, output, model=model, phase_sign=1, overwrite=overwrite)
    truth = truth[["soil_moisture"]]
    with writing_map(output.with_name(_TRUTH), Layout(grid, truth, {}, max(_SHAPE)), overwrite) as write:
        write(grid.whole, truth)

    images = {"The truth": truth["soil_moisture"].values}
    methods: dict[str, dict[str, Any]] = {"The network": {"model": model}, "Dubois": {"method": "dubois"}}
    for name, options in methods.items():
        image = retrieve_scenes(scene, phase_sign=1, **options)["soil_moisture"].values
        error_m3m3 = rmse(image.ravel(), images["The truth"].ravel())
        images[f"{name}\nRMSE {error_m3m3:.3f}; {np.isfinite(image).mean():.0%} answered"] = image
    with writing(output.with_name(_PICTURE), overwrite) as draft:
        draft.write_bytes(moisture_maps(images))


def _train_and_compare(folder: Path, overwrite: bool) -> list[str]:
    """Return the lines that say where the results are."""
    from polsoil.cli.hydra_apps import run_app

    dataset, model, report, scene, moisture, *_ = (folder / name for name in _RESULTS)
    shared = [
        f"workspace={_quoted(folder)}",
        f"tracking.uri={_quoted(store_uri(folder))}",
        f"overwrite={overwrite}",
    ]
    print("1/5 Simulating crops over soil. The first run also compiles the physics.", flush=True)
    run_app("simulate", [*shared, "prior=crops", *_RADAR, "samples=200000", f"output={_quoted(dataset)}"])
    print("2/5 Training a small network on them.", flush=True)
    training = [
        "recipe=demo",
        "prior=crops",
        *_RADAR,
        "knowledge=radar",
        "knowledge.phase_sign=0.5",  # so that the model also takes scenes whose convention is unknown
        "trainer.threads=1",
        f"dataset={_quoted(dataset)}",
    ]
    run_app("train", [*shared, *training, f"output={_quoted(model)}"])
    print("3/5 Mapping a made-up quad-pol scene with it.", flush=True)
    _map_a_simulated_scene(model, scene, moisture, overwrite)
    print("4/5 Setting networks beside the classical methods, on the first rungs of the ladder.", flush=True)
    run_app("evaluate", [*shared, *_FIRST_RUNGS, f"output={_quoted(report)}"])
    return [
        f"Report:      {report.resolve() / 'report.html'}",
        f"Map:         {moisture.resolve()}, which {_PICTURE} shows beside {_TRUTH}",
        f"MLflow runs: {folder.resolve() / 'mlflow.db'} (polsoil ui --workspace {shlex.quote(str(folder))})",
    ]


def demo(arguments: Namespace) -> None:
    folder = _folder(arguments)
    *_, downloads, season = (folder / name for name in _RESULTS)
    can_train = all(map(is_installed, _FOR_TRAINING))
    results = _train_and_compare(folder, arguments.overwrite) if can_train else []
    print(
        f"{'5/5 ' * can_train}Retrieving every day of a made-up farm, with the shipped network.", flush=True
    )
    _retrieve_the_farm(downloads, season, arguments.overwrite)
    print("", *results, f"The farm:    {season.with_suffix('.html').resolve()}", sep="\n")
    require("The rest of the demo", *_FOR_TRAINING)
