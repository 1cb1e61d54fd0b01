"""All that a fetched folder holds, as the inputs and the options of a retrieval."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._inputs import note_inputs
from polsoil.files.fetched import AREA, Manifest
from polsoil.models.protocol import inputs_used
from polsoil.observations.inputs import INPUTS, WEATHER
from polsoil.retrieve.options import Options
from polsoil.retrieve.selection import retriever_of


def _radar_in(folder: Path, manifest: Manifest) -> list[Path]:
    held = [name for name in manifest.held_in(folder) if not manifest.products[name].inputs]
    for name in held:
        if (better := manifest.products[name].yields_to) in held:
            inform(
                f"{name} is left out, since {better} has the same passes. To use it, name {folder / name}."
            )
    return [folder / name for name in held if manifest.products[name].yields_to not in held]


def with_fetched(inputs: Any, options: Options) -> tuple[Any, Options]:
    """A flag outranks the folder. Other inputs are left as they are."""
    named = list(inputs) if isinstance(inputs, list | tuple) else [inputs]
    paths = [Path(each) for each in named if isinstance(each, str | os.PathLike)]
    fetched = {path: manifest for path in paths if (manifest := Manifest.of(path))}
    if not fetched:
        return inputs, options
    if len(fetched) > 1:
        raise PolsoilError(f"{listed(list(fetched))} each have their own area: retrieve them one at a time.")
    ((folder, manifest),) = fetched.items()
    note_inputs(folder / AREA)
    if lacking := manifest.lacking_in(folder):
        warn(f"{folder} lacks some of {listed(lacking)}: run `polsoil fetch` again to complete it.")
    scenes = [
        scene for path in paths for scene in (_radar_in(folder, manifest) if path == folder else [path])
    ]
    if not scenes:
        raise PolsoilError(f"{folder} holds no radar pass: fetch nisar, opera or sentinel-1 into it.")

    retriever = retriever_of(options)
    used = inputs_used(retriever, INPUTS) or set()
    files = {
        name: folder / product
        for product in manifest.held_in(folder)
        for name in manifest.products[product].inputs
        if name in INPUTS and (name in used or name not in WEATHER)
    }
    if not {"sand_frac", "clay_frac"} <= files.keys() or any(
        name.endswith("_frac") for name in options.given
    ):
        files = {name: path for name, path in files.items() if name not in ("sand_frac", "clay_frac")}
    has_own_area = options.fields or not (folder / AREA).is_file()
    return scenes, replace(
        options,
        retriever=retriever,
        fields=options.fields if has_own_area else folder / AREA,
        given={**files, **options.given},
        fallbacks={name: files[name] for name in WEATHER if name in files and name in options.given},
        labels={**{name: str(files[name]) for name in files.keys() - options.given.keys()}, **options.labels},
    )
