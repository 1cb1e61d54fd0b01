"""Warnings of scenes that look wrong, before the long work starts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

from polsoil._errors import PolsoilError, warn
from polsoil._kernels import for_each_part
from polsoil.blocks.passes import Pass
from polsoil.blocks.prepared import Summary
from polsoil.blocks.samples import PATCHES, sample_in, sample_scene, sample_summary
from polsoil.files.scenes.aligning import cut
from polsoil.files.scenes.opening import Frames
from polsoil.formats.scene import Scene
from polsoil.observations.inputs import INPUTS
from polsoil.scene_tools.checks import Check, checks_of
from polsoil.tables.dates import iso_date

_PATCHES_OF_A_STACK = 3  # on a side, for each scene
_ALIKE_LETTERS = 15  # at the start of two messages of one fault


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


class Checking(NamedTuple):
    frames: Frames
    patches: int
    by_frame: dict[int, Summary]
    """By the identity of a frame's reader. A frame that is resampled or joined is sampled by itself
    instead."""

    @classmethod
    def of(cls, frames: Frames, passes: Sequence[Pass]) -> Self:
        patches = _PATCHES_OF_A_STACK if len(frames.whole) > 1 else PATCHES
        by_frame = {
            id(one.scene.stored): sample_summary(one, window, patches)
            for one in passes
            if one.is_as_stored and (window := frames.window_in(one.scene))
        }
        return cls(frames, patches, by_frame)

    @property
    def summaries(self) -> list[Summary]:
        return list(self.by_frame.values())

    def _checks(self, frame: Scene) -> list[Check]:
        if not (window := self.frames.window_in(frame)):
            return []
        if (summary := self.by_frame.get(id(frame.stored))) and summary.folder:
            return checks_of(frame, sample_in(summary))
        return checks_of(frame, sample_scene(cut(frame, window), self.patches))

    def warn_of_faults(self, is_averaged: bool) -> None:
        """Warn once for each kind of fault."""
        scenes, faults = self.frames.whole, defaultdict(list)
        _warn_of_dates(self.frames.cut())
        for scene, scene_checks in zip(scenes, list(for_each_part(self._checks, scenes)), strict=True):
            for check in scene_checks:
                if check.name == "scale" and not check.passed:
                    raise PolsoilError(f"{scene.path}: {check.message}")
                if not check.passed and not (check.name == "validity" and is_averaged):
                    faults[check.name, check.message[:_ALIKE_LETTERS]].append(
                        (scene.path.name, check.message)
                    )
        for (name, message), *others in faults.values():
            warn(f"{name}{f' (and {len(others)} more alike)' if others else ''}: {message}")
