"""Warnings of scenes that look wrong, before the long work starts."""

from collections import defaultdict
from collections.abc import Sequence

from polsoil._errors import PolsoilError, warn
from polsoil._kernels import for_each_part
from polsoil.blocks.source import sample_tiles
from polsoil.formats.scene import Scene
from polsoil.geo.layers import files_kept_open
from polsoil.observations.inputs import INPUTS
from polsoil.scene_tools.checks import Check, checks_of
from polsoil.tables.dates import iso_date

_TILES_OF_A_STACK = 3  # on a side, for each scene


def _warn_of_dates(scenes: Sequence[Scene]) -> None:
    whens = {scene.when for scene in scenes}
    on_one_grid = all(scene.grid.matches(scenes[0].grid) for scene in scenes)
    if len(scenes) == 1 or len(whens) > 1:
        return
    if (when := whens.pop()) is None:
        warn("The scenes have no dates, so they are taken to be in order and six days apart: give --date.")
    elif on_one_grid:
        warn(f"Every scene is dated {iso_date(when.day)}: if that is wrong, give --date for each.")


def check_each_has_its_view(scenes: Sequence[Scene]) -> None:
    """A scene without the angle or the frequency that others have would get no answer, and no word of why."""
    for declared in (INPUTS["incidence_deg"], INPUTS["frequency_ghz"]):
        lacking = [scene.path.name for scene in scenes if declared.name not in scene.known]
        if 0 < len(lacking) < len(scenes):
            raise PolsoilError(
                f"The {declared.meaning} of {len(lacking)} of the scenes is unknown, such as {lacking[0]}. "
                f"Give {declared.flag} with a value for each input, and none for one that states its own, as "
                f"in {declared.flag} none,VALUE."
            )


def warn_of_faults(scenes: Sequence[Scene], is_averaged: bool) -> None:
    """Once for each kind of fault."""

    def checks(scene: Scene) -> list[Check]:
        with files_kept_open():
            return checks_of(
                scene,
                sample_tiles(scene, count=_TILES_OF_A_STACK) if len(scenes) > 1 else sample_tiles(scene),
            )

    _warn_of_dates(scenes)
    faults = defaultdict(list)
    for scene, own in zip(scenes, list(for_each_part(checks, scenes)), strict=True):
        for check in own:
            if check.name == "scale" and not check.passed:
                raise PolsoilError(f"{scene.path}: {check.message}")
            if not check.passed and not (check.name == "validity" and is_averaged):
                faults[check.name, check.message[:15]].append((scene.path.name, check.message))
    for (name, message), *others in faults.values():
        warn(f"{name}{f' (and {len(others)} more alike)' if others else ''}: {message}")
