"""What the user says of scenes, laid over what their files say: numbers, names, ramps and ancillary files."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, warn
from polsoil.files.ancillary.opening import Target, open_ancillary, plain_overlay
from polsoil.files.request import InMemory, Source, request_of
from polsoil.formats.scene import AllWanted, Known, Scene
from polsoil.geo.areas import Area
from polsoil.geo.grid import Grid, Window
from polsoil.geo.layers import Coarse, Derived, Layer, across, sample_of, without_fill, without_zeros
from polsoil.geo.overlays import Mapped, OnGrid, Overlay
from polsoil.observations.declaration import Input
from polsoil.observations.inputs import INPUTS
from polsoil.observations.limits import check_texture, checked, possible
from polsoil.observations.names import is_cover_name
from polsoil.products.legends import Names

_ALWAYS_NAMES = ("track", "crop")


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        return []
    return numbers if len(numbers) <= 2 else []


def is_a_file(declared: Input, value: object) -> bool:
    """Say whether a value names a file, and is not a number, a ramp or a name.

    A folder called `crop` does not make that name a file.
    """
    if isinstance(value, InMemory):
        return True
    text = str(value)
    if (
        declared.kind == "text"
        and not isinstance(value, os.PathLike)
        and "." not in text
        and os.sep not in text
    ):
        return declared.name == "land_cover" and os.path.lexists(text) and not is_cover_name(text)
    if declared.name in _ALWAYS_NAMES and os.path.lexists(text):
        cure = (
            "give a name, or the Cropland Data Layer as --land-cover"
            if declared.name == "crop"
            else "give a name"
        )
        raise PolsoilError(
            f"{declared.flag} takes one name for a whole scene, and {value} is a file: {cure}."
        )
    if declared.name in _ALWAYS_NAMES or _numbers(text):
        return False
    if request_of(text, "") is None:
        kind = "name" if declared.kind == "text" else "number"
        raise PolsoilError(f"{declared.flag} is '{value}', which is neither a {kind} nor a file: check it.")
    return True


def plain_value(declared: Input, value: object, grid: Grid, range_axis: int) -> Known:
    """Make a value from a name, a number or `NEAR:FAR`."""
    if declared.kind == "text":
        return str(value)
    numbers = _numbers(str(value))
    if not np.isfinite(numbers).all():
        raise PolsoilError(f"{declared.flag} is {value}: give a finite number.")
    checked(declared, np.array(numbers), str(declared.flag))
    return numbers[0] if len(numbers) == 1 else across(numbers[0], numbers[1], grid, range_axis)


def _screened(screen: Callable[[Array], Array], layer: Layer) -> Layer:
    """A coarse table is screened at its nodes, which are far fewer than the pixels."""
    return (
        replace(layer, values=screen(layer.values))
        if isinstance(layer, Coarse)
        else Derived(screen, (layer,))
    )


def _checked_layer(declared: Input, layer: Layer, grid: Grid, window: Window | None, where: str) -> Layer:
    """Refuse a layer in the wrong unit. Stray impossible values count as unknown."""
    if declared.name == "incidence_deg":
        layer = _screened(without_zeros, layer)
    sample = without_fill(sample_of(layer, grid, window, count=4, is_brief=True)) if window else np.zeros(0)
    if (sample := sample[np.isfinite(sample) & (sample != 0)]).size:
        checked(declared, np.quantile(sample, [0.25, 0.75]), where)
    return _screened(partial(possible, declared), layer)


def with_own_values_checked(scene: Scene, given: Mapping[str, Any], window: Window | None) -> Scene:
    """Check a scene's stated values on a sample of the `window` that will be used."""
    known = dict(scene.known)
    for name, value in scene.known.items():
        declared = INPUTS.get(name)
        if (
            declared
            and declared.flag
            and declared.kind == "number"
            and name not in given
            and not isinstance(value, str)
        ):
            where = f"The {name} of {scene.path} (replace it with {declared.flag})"
            known[name] = (
                _checked_layer(declared, value, scene.grid, window, where)
                if callable(value)
                else float(checked(declared, value, where))
            )
    return replace(scene, known=known)


def _is_set(mask: Array) -> Array:
    return np.asarray(np.nan_to_num(mask) != 0)


def _is_not_among(classes: Array, numbers: Sequence[int]) -> Array:
    return ~np.isin(classes, numbers)


def _class_overlays(source: Source, names: Mapping[int, str], target: Target) -> dict[str, Overlay]:
    """Return `crop` and `wanted` from a map of classes. The name `mask` leaves a class out."""
    classes = plain_overlay(source, "--classes", target, "class")
    if not np.isin(sample_of(OnGrid(classes, target.grids[0]), target.grids[0]), list(names)).any():
        warn(f"No class of --class-names was found in a sample of {source}: check their numbers.")
    codes = defaultdict(list)
    for number, name in names.items():
        codes[name].append(number)
    wanted = Mapped(partial(_is_not_among, numbers=codes.pop("mask", [])), classes)
    return {"wanted": wanted, **({"crop": Mapped(Names(codes), classes)} if codes else {})}


def _overlays(
    name: str, source: Source, target: Target, class_names: Mapping[int, str]
) -> list[dict[str, Overlay]]:
    """Return the overlays for each of the target's dates."""
    if name == "mask":
        return [{"wanted": Mapped(_is_set, plain_overlay(source, "--mask", target, "class"))}] * len(
            target.whens
        )
    if name == "classes":
        return [_class_overlays(source, class_names, target)] * len(target.whens)
    request = request_of(source, str(INPUTS[name].flag))
    assert request
    ancillary = open_ancillary(name, request, target)
    return [ancillary.at(when) for when in target.whens]


def with_files(
    scenes: Sequence[Scene],
    files: Sequence[Mapping[str, Source]],
    given: Sequence[Mapping[str, Any]],
    windows: Sequence[Window | None],
    class_names: Mapping[int, str],
) -> list[Scene]:
    """Return each scene with the values of its `files`, of which each is opened once for all who share it.

    Only the scenes' `windows` will be used.

    What a file gives beside its own input, such as ERA5's temperature, yields to anything that was `given`.
    """
    sharing = defaultdict(list)
    for index, of_scene in enumerate(files):
        for name, source in of_scene.items():
            sharing[name, source].append(index)
    known = [dict(scene.known) for scene in scenes]
    for (name, source), indices in sharing.items():
        grids = [scenes[index].grid.cut(window) for index in indices if (window := windows[index])]
        if not grids:
            continue
        whens = [scenes[index].when for index in indices]
        target = Target(Area.of_grids(grids), whens, grids, scenes[indices[0]].grid)
        for index, overlays in zip(indices, _overlays(name, source, target, class_names), strict=True):
            for variable, overlay in overlays.items():
                layer: Layer = OnGrid(overlay, scenes[index].grid)
                if variable == "wanted":
                    so_far = known[index].get("wanted")
                    known[index]["wanted"] = AllWanted((so_far, layer)) if callable(so_far) else layer
                elif variable == name or name == "classes" or variable not in given[index]:
                    known[index][variable] = layer
    scenes = [replace(scene, known=of_scene) for scene, of_scene in zip(scenes, known, strict=True)]
    _check_texture(*next(pair for pair in zip(scenes, windows, strict=True) if pair[1]))
    return scenes


def _check_texture(scene: Scene, window: Window | None) -> None:
    if {"sand_frac", "clay_frac"} <= scene.known.keys():
        sand, clay = (
            np.asarray(sample_of(value, scene.grid, window, count=3) if callable(value) else value, float)
            for value in (scene.known["sand_frac"], scene.known["clay_frac"])
        )
        check_texture(sand, clay, "--sand and --clay", 0.25)
