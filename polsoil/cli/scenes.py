"""The commands that read scenes."""

import json
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml

from polsoil._errors import PolsoilError, warn
from polsoil._files import check_output, writing
from polsoil.datasets import Scene, open_scene
from polsoil.datasets.limits import checked
from polsoil.datasets.regions import open_regions
from polsoil.datasets.scenes.opening import FLAGS
from polsoil.datasets.tables import TABLE_SUFFIXES
from polsoil.models.registry import load_retriever, option_names
from polsoil.retrieve import inspect_scene
from polsoil.retrieve.api import DEFAULT_WINDOW
from polsoil.retrieve.calibration import Trihedral, calibrate_scene
from polsoil.retrieve.classes import map_classes
from polsoil.retrieve.mapping import Outcome, Running
from polsoil.retrieve.moisture import Selected, map_decomposition, map_moisture
from polsoil.retrieve.source import Averaging
from polsoil.retrieve.tables import retrieve_fields, retrieve_table
from polsoil.train.tracking import local_model

_EACH_SCENE = {
    **FLAGS,
    "gain_db": "--gain-db",
    "date": "--date",
    "mask": "--mask",
    "crop": "--crop",
    "classes": "--classes",
}
_ALL_SCENES = ("shape", "channels", "bands", "nisar_phase_fix", "range_down_rows", "class_names")
_ONLY_FOR_SCENES = (*_ALL_SCENES, "date", "mask", "classes", "fields", "window", "multilook")


def _given(arguments: Namespace) -> dict[str, str]:
    values = {
        name: getattr(arguments, flag[2:].replace("-", "_"), None) for name, flag in _EACH_SCENE.items()
    }
    return {name: value for name, value in values.items() if value is not None}


def _number(text: str, flag: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise PolsoilError(f"{flag} is '{text}': give one number.")


def _open(arguments: Namespace, paths: list[str]) -> list[Scene]:
    each: list[dict[str, Any]] = [
        {name: getattr(arguments, name, None) for name in _ALL_SCENES} for _ in paths
    ]
    for name, text in _given(arguments).items():
        values = [text] if Path(text).exists() else text.split(",")
        if len(values) not in (1, len(paths)):
            raise PolsoilError(
                f"{_EACH_SCENE[name]} has {len(values)} values for {len(paths)} scenes: give one, or one "
                "for each. Decimals take a point."
            )
        for options, value in zip(each, values * len(paths), strict=False):
            if value.strip().lower() not in ("", "none"):
                options[name] = _number(value, "--gain-db") if name == "gain_db" else value.strip()
    return [open_scene(path, **options) for path, options in zip(paths, each, strict=True)]


def _averaging(arguments: Namespace, window: int) -> Averaging:
    if arguments.window is not None:
        window = arguments.window
    elif arguments.filter == "refined-lee":
        window = 7
    elif arguments.multilook:
        window = 1
    return Averaging.parse(
        {"window": window, "filter": arguments.filter, "multilook": arguments.multilook or (1, 1)}
    )


def _running(arguments: Namespace) -> Running:
    values = {name: getattr(arguments, name) for name in ("block", "scheduler", "overwrite")}
    return Running.parse(values | {"quicklook": not getattr(arguments, "no_quicklook", True)})


def _options(arguments: Namespace) -> dict[str, Any]:
    options = {}
    for item in arguments.option:
        key, equals, value = item.partition("=")
        try:
            options[key] = yaml.safe_load(value)
        except yaml.YAMLError:
            equals = ""
        if not equals:
            raise PolsoilError(f"--option is '{item}': write KEY=VALUE, with a list as [1,2].")
    return options


def _record(arguments: Namespace) -> dict[str, Any]:
    unrecorded = ("handler", "inputs", "scene", "output", "overwrite", "block", "scheduler", "no_quicklook")
    options = {name: value for name, value in vars(arguments).items() if value and name not in unrecorded}
    return {"method": arguments.method, "options": options}


def _tell(outcome: Outcome, things: str = "pixels", units: str = "") -> None:
    print(f"Wrote {outcome.path}" + (f" ({units})" if units else ""))
    if outcome.quicklook:
        print(f"Quick look: {outcome.quicklook}")
    flags = ", ".join(
        f"{name} {100 * count / outcome.total:.1f} %" for name, count in outcome.flagged.items()
    )
    print(
        f"{outcome.answered:,} of {outcome.total:,} {things} have a value."
        + (f" Flagged: {flags}." if flags else "")
    )


def _warn_of_unused(arguments: Namespace) -> None:
    if arguments.method in ("network", "boosting"):
        if bool(arguments.sand) != bool(arguments.clay):
            warn(f"{arguments.method} uses the texture only where it knows both sand and clay.")
    elif unused := [f"--{name}" for name in ("prior", "vwc") if getattr(arguments, name)]:
        warn(f"{arguments.method} does not use {' or '.join(unused)}.")


def _selected(arguments: Namespace) -> Selected:
    _warn_of_unused(arguments)
    options, accepted = _options(arguments), option_names(arguments.method)
    if arguments.model and "model" not in accepted:
        raise PolsoilError(f"{arguments.method} takes no --model: leave it out, or use --method network.")
    switches = {"series": arguments.single_date, "neighbours": arguments.no_neighbours}
    options |= {name: False for name, off in switches.items() if off and name in accepted}
    with local_model(arguments.model) as model:
        retriever = load_retriever(arguments.method, **options, **({"model": model} if model else {}))
    return Selected(retriever, arguments.use_channels, arguments.variables)


def _retrieve_table(arguments: Namespace) -> Outcome:
    if len(arguments.inputs) > 1:
        raise PolsoilError("Give one field table, or only scenes: put all the rows in one table.")
    for name in _ONLY_FOR_SCENES:
        if getattr(arguments, name) and (name, arguments.window) != ("window", 1):
            raise PolsoilError(
                f"--{name.replace('_', '-')} is for scenes, and this is a table: leave it out."
            )
    texts = _given(arguments)
    given: dict[str, float | str] = {"crop": texts["crop"]} if "crop" in texts else {}
    given |= {
        name: float(checked(name, _number(texts[name], flag), flag))
        for name, flag in FLAGS.items()
        if name in texts
    }
    gain_db = _number(texts.get("gain_db", "0"), "--gain-db")
    selected, running = _selected(arguments), _running(arguments)
    return retrieve_table(
        arguments.inputs[0], selected, arguments.output, running, given, gain_db, not arguments.single_date
    )


def retrieve(arguments: Namespace) -> None:
    units = "soil_moisture in m3/m3; flags 0 is good"
    check_output(arguments.output, arguments.overwrite)
    if any(
        path.suffix.lower() in TABLE_SUFFIXES and path.name != "config.txt"
        for path in map(Path, arguments.inputs)
    ):
        _tell(_retrieve_table(arguments), "rows", units)
        return
    scenes, running = _open(arguments, arguments.inputs), _running(arguments)
    if arguments.prior_std and not any("prior_mv_m3m3" in scene.known for scene in scenes):
        raise PolsoilError("--prior-std is the error of a moisture prior: give --prior too.")
    selected = _selected(arguments)
    if arguments.fields:
        _tell(
            retrieve_fields(
                scenes, arguments.fields, arguments.field_key, selected, arguments.output, running
            ),
            "rows",
            units,
        )
        return
    record = _record(arguments) | {"model": getattr(selected.retriever, "identity", "none")}
    _tell(
        map_moisture(
            scenes, selected, arguments.output, _averaging(arguments, DEFAULT_WINDOW), running, record
        ),
        units=units,
    )


def decompose(arguments: Namespace) -> None:
    (scene,) = _open(arguments, [arguments.scene])
    how = _averaging(arguments, 1), _running(arguments), _record(arguments)
    _tell(
        map_decomposition(scene, arguments.method, _options(arguments), arguments.output, *how),
        units="linear power; angles in degrees",
    )


def classify(arguments: Namespace) -> None:
    (scene,) = _open(arguments, [arguments.scene])
    training = (
        open_regions(arguments.training, scene.grid, arguments.field_key) if arguments.training else None
    )
    how = _averaging(arguments, DEFAULT_WINDOW), _running(arguments), _record(arguments)
    _tell(
        map_classes(scene, arguments.method, training, arguments.spatial_iterations, arguments.output, *how),
        units="class numbers; 0 is no data",
    )
    if training and training.names:
        numbers = training.numbers(range(1, len(training.names) + 1))
        pairs = (f"{number}={name}" for number, name in zip(numbers, training.names, strict=True))
        print(f"Classes: {','.join(pairs)}")


def calibrate(arguments: Namespace) -> None:
    (scene,) = _open(arguments, [arguments.scene])
    trihedrals = [Trihedral(*values) for values in arguments.reflector]
    terrain = arguments.dem, arguments.look_azimuth, arguments.spacing
    outcome, removed = calibrate_scene(
        scene, arguments.output, _running(arguments), arguments.cross_talk, trihedrals, *terrain
    )
    _tell(outcome)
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


def inspect(arguments: Namespace) -> None:
    from polsoil.retrieve.inspection_page import facts_of, inspection_page

    suffix = Path(arguments.output or "").suffix.lower()
    if arguments.output and suffix not in (".html", ".json"):
        raise PolsoilError(f"Name the output .html or .json, not {arguments.output}.")
    if arguments.output:
        check_output(arguments.output, arguments.overwrite)
    (scene,) = _open(arguments, [arguments.scene])
    report = inspect_scene(scene)
    as_json = json.dumps(report, indent=1)
    lines = [f"{name:18}{value}" for name, value in facts_of(report).items()]
    lines += [
        "",
        *(f"{'ok' if check['passed'] else 'WARNING':9}{check['message']}" for check in report["checks"]),
    ]
    lines.append(
        "\nVerdict: "
        + ("no fault found." if report["passed"] else "see the warnings before you trust a map.")
    )
    if arguments.output:
        with writing(arguments.output, arguments.overwrite) as temporary:
            temporary.write_text(
                as_json if suffix == ".json" else inspection_page(scene, report), encoding="utf-8"
            )
        lines.append(f"Wrote {arguments.output}")
    print(as_json if arguments.json else "\n".join(lines))
