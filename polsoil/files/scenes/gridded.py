"""Scenes in NetCDF, Zarr or an xarray object: a variable for each channel or element, perhaps by date."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from polsoil.files.scenes.identifying import scenes_of_planes
from polsoil.formats.cubes import cube_planes, open_cube
from polsoil.formats.scene import Hints, Known, NotAScene, Scene
from polsoil.observations.inputs import INPUTS


def _by_date(dataset: xr.Dataset, count: int) -> list[dict[str, Known]]:
    """Return inputs that have one value for each date, such as the track."""
    names = {spelling: name for name, declared in INPUTS.items() for spelling in (name, *declared.spellings)}
    each: list[dict[str, Known]] = [{} for _ in range(count)]
    for key, variable in dataset.variables.items():
        declared = INPUTS.get(names.get(str(key), ""))
        if (
            declared
            and declared.flag
            and declared.kind != "date"
            and variable.dims in ((), ("time",))
            and variable.size in (1, count)
        ):
            values = [
                (str if declared.kind == "text" else float)(value)
                for value in variable.values.ravel().tolist()
            ]
            for known, value in zip(each, values * count, strict=False):
                known[declared.name] = value
    return each


def cube_scenes(dataset: xr.Dataset, path: Path, format_: str, hints: Hints) -> list[Scene]:
    planes = cube_planes(dataset, path)
    if not planes:
        raise NotAScene(f"{path} has no variables on (y, x), so it is not a scene: check the path.")
    if hints.bands:
        variables = list(dict.fromkeys(plane.name for plane in planes))
        if len(variables) != len(hints.bands):
            raise NotAScene(f"{path} has {len(variables)} variables, but --bands names {len(hints.bands)}.")
        planes = [replace(plane, name=hints.bands[variables.index(plane.name)]) for plane in planes]
    scenes = scenes_of_planes(path, planes, hints, format_)
    return [
        replace(scene, known={**scene.known, **known})
        for scene, known in zip(scenes, _by_date(dataset, len(scenes)), strict=True)
    ]


def open_gridded(path: Path, hints: Hints) -> list[Scene]:
    return cube_scenes(open_cube(path), path, "Zarr" if path.is_dir() else "NetCDF", hints)
