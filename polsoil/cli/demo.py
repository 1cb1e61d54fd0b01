"""Example files, and the demo: the main job on them, and then a small training run."""

import itertools
import os
import shlex
from argparse import Namespace
from pathlib import Path

from polsoil._errors import PolsoilError
from polsoil._light import require
from polsoil._mlflow import store_uri
from polsoil.cli.arguments import build_parser
from polsoil.cli.retrieval import retrieve
from polsoil.examples.downloads import write_example

_RESULTS = ("dataset.zarr", "model", "report", "scene.nc", "soil_moisture.tif", "example", "farm.csv")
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
        if not arguments.overwrite and any((folder / name).exists() for name in _RESULTS):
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
    from polsoil.datasets import Grid, open_scene, write_scene
    from polsoil.models import load_retriever
    from polsoil.retrieve import retrieve_map
    from polsoil.simulate import load_prior, load_sensor, simulate_scene

    sensor = load_sensor("ideal").replace(looks=4, channels="quad")
    grid = Grid(_SHAPE, (_PIXEL_M, 0, 500_000, 0, -_PIXEL_M, 5_500_000), "EPSG:32614")
    write_scene(
        simulate_scene(load_prior("world"), sensor, _SHAPE)[0].drop_vars("day"), scene, grid, overwrite
    )
    retrieve_map(open_scene(scene), output, load_retriever(model=model), overwrite=overwrite)


def demo(arguments: Namespace) -> None:
    folder = _folder(arguments)
    dataset, model, report, scene, moisture, downloads, season = (folder / name for name in _RESULTS)
    print("1/4 The main job: every day of a made-up farm, by the shipped network.", flush=True)
    _retrieve_the_farm(downloads, season, arguments.overwrite)
    page = season.with_suffix(".html").resolve()
    print(f"\nOpen {page} in a browser. The rest shows how a network is made, and takes a few minutes.")
    require("The rest of the demo", "torch", "lightning", "mlflow")

    from polsoil.cli.hydra_apps import run_app

    shared = [
        f"workspace={_quoted(folder)}",
        f"tracking.uri={_quoted(store_uri(folder))}",
        f"overwrite={arguments.overwrite}",
    ]
    print("2/4 Simulating a small dataset. The first run also compiles the physics.", flush=True)
    run_app("simulate", [*shared, "prior=world", "samples=150000", f"output={_quoted(dataset)}"])
    print("3/4 Training a small network.", flush=True)
    shared.append(f"dataset={_quoted(dataset)}")
    run_app("train", [*shared, "recipe=demo", f"output={_quoted(model)}"])
    print("4/4 Comparing it with the classical methods, and mapping a simulated scene with it.", flush=True)
    run_app("evaluate", [*shared, f"model={_quoted(model)}", "cases=9000", f"output={_quoted(report)}"])
    _map_a_simulated_scene(model, scene, moisture, arguments.overwrite)
    print(
        f"\nThe farm:    {page}",
        f"Report:      {report.resolve() / 'report.html'}",
        f"Map:         {moisture.resolve()}",
        f"MLflow runs: {folder.resolve() / 'mlflow.db'} (polsoil ui --workspace {shlex.quote(str(folder))})",
        "The report and the map are of the demo's own network, which is a toy.",
        sep="\n",
    )
