"""decompose, classify, calibrate, coherence and inspect."""

import json
from argparse import Namespace
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from polsoil._errors import PolsoilError
from polsoil._files import check_output, writing
from polsoil._inputs import note_inputs
from polsoil.cli.notes import notes_so_far, print_notes
from polsoil.cli.options import options_of, scene_of, scenes_of, tell
from polsoil.files.fetched import MANIFEST, Manifest
from polsoil.files.fields.regions import open_labels, open_outlines
from polsoil.files.inventory import inventory
from polsoil.files.scenes.aligning import joined, passes_of
from polsoil.files.scenes.opening import only_scene
from polsoil.formats.archives import is_archive
from polsoil.formats.scene import NotAScene, Scene
from polsoil.retrieve.options import DEFAULT_WINDOW
from polsoil.scene_tools.calibration import Platform, Trihedral, calibrate_scene
from polsoil.scene_tools.checks import inspect_scene
from polsoil.scene_tools.classes import map_classes
from polsoil.scene_tools.coherence import map_coherence
from polsoil.scene_tools.decomposition import map_decomposition

_MOST_LISTED_ALIKE = 4


def decompose(arguments: Namespace) -> None:
    options = options_of(arguments)
    scene = scene_of(arguments.scene, options)
    how = options.averaging(1), options.running, options.record
    tell(
        map_decomposition(scene, arguments.method, options.option, arguments.output, *how),
        units="linear power; angles in degrees",
    )


def classify(arguments: Namespace) -> None:
    classifier_options = {name: getattr(arguments, name) for name in ("training", "spatial_iterations")}
    options = options_of(arguments, classifier_options)
    scene = scene_of(arguments.scene, options)
    training = None
    if arguments.training:
        training = open_outlines(arguments.training, "--training", options.field_key, are_classes=True)
        training = training or open_labels(arguments.training, "--training", [scene.grid])
    record = options.record
    record["options"] |= {name: value for name, value in classifier_options.items() if value}
    how = options.averaging(DEFAULT_WINDOW), options.running, record
    tell(
        map_classes(scene, arguments.method, training, arguments.spatial_iterations, arguments.output, *how),
        units="class numbers; 0 is no data",
    )
    if training and training.names:
        numbers = training.numbers(range(1, len(training.names) + 1))
        pairs = (f"{number}={name}" for number, name in zip(numbers, training.names, strict=True))
        print(f"Classes: {','.join(pairs)}")


def calibrate(arguments: Namespace) -> None:
    options = options_of(
        arguments,
        excluded=("cross_talk", "reflector", "dem", "look_azimuth", "spacing", *Platform.model_fields),
    )
    scene = scene_of(arguments.scene, options)
    trihedrals = [Trihedral(*values) for values in arguments.reflector]
    stated = {
        name: value for name in Platform.model_fields if (value := getattr(arguments, name)) is not None
    }
    if stated and "altitude" not in stated:
        raise PolsoilError("The look angle over terrain needs --altitude: the platform's, in metres.")
    terrain = (
        arguments.dem,
        arguments.look_azimuth,
        arguments.spacing,
        Platform.parse(stated) if stated else None,
    )
    outcome, removed = calibrate_scene(
        scene, arguments.output, options.running, arguments.cross_talk, trihedrals, *terrain
    )
    tell(outcome)
    estimated = {
        "gain": any(trihedral.side_m for trihedral in trihedrals),
        "imbalance": bool(trihedrals),
        "vh": scene.stored_four and arguments.cross_talk in ("auto", "quegan"),
        "cross": arguments.cross_talk != "none",
        "faraday": scene.stored_four and arguments.cross_talk != "van-zyl",
    }
    for name, value in removed.items():
        print(f"  {name:16}{f'{value:8.2f}' if estimated[name.partition('_')[0]] else 'not estimated'}")
    if arguments.dem:
        print(f"  {'terrain':16}{'local angle' if scene.terrain_flattened else 'area and local angle'}")
    if arguments.antenna_pattern:
        print(f"  {'antenna pattern':16}moved to the terrain's look angle")


def coherence(arguments: Namespace) -> None:
    options = options_of(arguments, excluded=("second", "polarisations", "kz", "flatten"))
    first, second = (scene_of(path, options) for path in (arguments.scene, arguments.second))
    how = arguments.window, arguments.polarisations, arguments.kz, arguments.flatten
    range_axis = 0 if arguments.range_down_rows else 1
    outcome = map_coherence(first, second, arguments.output, options.running, *how, range_axis)
    tell(outcome, units="phases in degrees; heights in metres")


def _in_words(report: dict[str, Any]) -> str:
    from polsoil.scene_tools.inspection_page import facts_of

    facts = [f"{name:18}{value}" for name, value in facts_of(report).items()]
    checks = [f"{'ok' if check['passed'] else 'WARNING':9}{check['message']}" for check in report["checks"]]
    verdict = "no fault found." if report["passed"] else "see the warnings before you trust a map."
    return "\n".join([*facts, "", *checks, "", f"Verdict: {verdict}"])


def _print_inventory(folder: Path, scenes: Sequence[Scene]) -> bool:
    """Print what each file is taken for, and return whether any is of use for a flag."""
    taken_for = inventory(folder, scenes)
    for (_, what), run in groupby(taken_for, lambda name: (Path(name).parent, taken_for[name])):
        names = list(run)
        if len(names) > _MOST_LISTED_ALIKE:
            names = [f"{names[0]} to {Path(names[-1]).name}, {len(names)} files"]
        print(*(f"{name}: {what}" for name in names), sep="\n")
    print(flush=True)
    return any(", for " in what for what in taken_for.values())


def inspect(arguments: Namespace) -> None:
    """Describe a scene; or each date in turn, if the file or folder has several."""
    from polsoil.scene_tools.inspection_page import inspection_page

    suffix = Path(arguments.output or "").suffix.lower()
    if arguments.output and suffix not in (".html", ".json"):
        raise PolsoilError(f"Name the output .html or .json, not {arguments.output}.")
    if arguments.output:
        check_output(arguments.output, arguments.overwrite)
    path = Path(arguments.scene)
    if Manifest.is_in(path):
        note_inputs(path / MANIFEST)
    is_listed = (path.is_dir() or is_archive(path)) and not arguments.json
    try:
        frames = scenes_of(arguments.scene, options_of(arguments, excluded=("json",)))
    except PolsoilError as error:
        if is_listed and _print_inventory(path, []) and isinstance(error, NotAScene) and not arguments.output:
            return
        raise
    if is_listed:
        _print_inventory(path, frames)
    scenes = [only_scene(frames, arguments.scene)] if suffix == ".html" else [*map(joined, passes_of(frames))]
    reports = [inspect_scene(scene) | {"assumed": notes_so_far()} for scene in scenes]
    as_json = json.dumps(reports if len(reports) > 1 else reports[0], indent=1)
    if arguments.output:
        with writing(arguments.output, arguments.overwrite) as temporary:
            text = as_json if suffix == ".json" else inspection_page(scenes[0], reports[0])
            temporary.write_text(text, encoding="utf-8")
    if arguments.json:
        print(as_json)
        return
    print_notes()
    for number, (scene, report) in enumerate(zip(scenes, reports, strict=True), 1):
        heading = f"\nScene {number} of {len(scenes)}: {scene.path.name}\n" if len(scenes) > 1 else ""
        print(heading + _in_words(report))
    if arguments.output:
        print(f"Wrote {arguments.output}")
