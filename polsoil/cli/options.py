"""The flags that the commands share, turned into scenes and settings; and what they print at the end."""

from argparse import Namespace
from collections.abc import Collection
from typing import Any

import yaml

from polsoil._errors import PolsoilError
from polsoil.blocks.mapping import Outcome
from polsoil.cli.notes import print_notes
from polsoil.files.scenes.opening import only_scene, open_scenes
from polsoil.formats.scene import Scene
from polsoil.pictures.shares import percent
from polsoil.retrieve.options import Options


def _settings(items: list[str]) -> dict[str, Any]:
    settings = {}
    for item in items:
        key, equals, value = item.partition("=")
        try:
            settings[key] = yaml.safe_load(value)
        except yaml.YAMLError:
            equals = ""
        if not equals:
            raise PolsoilError(f"--option is '{item}': write KEY=VALUE, with a list as [1,2].")
    return settings


def options_of(arguments: Namespace, excluded: Collection[str] = ()) -> Options:
    """Make options of all the arguments but those `excluded`, which only their command reads."""
    values = {
        name: value
        for name, value in vars(arguments).items()
        if name not in ("handler", "inputs", "scene", "output", *excluded)
    }
    return Options.of(values | {"option": _settings(values.get("option", []))})


def scenes_of(path: str, options: Options) -> list[Scene]:
    return open_scenes(path, **options.all_scenes, **options.given)


def scene_of(path: str, options: Options) -> Scene:
    return only_scene(scenes_of(path, options), path)


def tell(outcome: Outcome, units: str = "") -> None:
    print_notes()
    print(f"Wrote {outcome.path}" + (f" ({units})" if units else ""))
    for picture in outcome.pictures:
        print(f"{'Page' if picture.suffix == '.html' else 'Quick look'}: {picture}")
    flags = ", ".join(f"{name} {percent(count / outcome.total)}" for name, count in outcome.flagged.items())
    print(
        f"{outcome.answered:,} of {outcome.total:,} {outcome.things} have a value."
        + (f" Flagged: {flags}." if flags else "")
    )
    if outcome.advice:
        print(outcome.advice)
