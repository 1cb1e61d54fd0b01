"""Copies of one acquisition, and changes of calibration within a series."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from polsoil._errors import inform, listed, warn
from polsoil.formats.scene import Scene
from polsoil.geo.times import MINUTES_PER_DAY

_SAME_ACQUISITION_MINUTES = 10.0


def _replaces(better: Scene, scene: Scene, comes_first: bool) -> bool:
    """Say whether one scene of an acquisition replaces another.

    Equal versions on other pixels are two cuts of it.
    """
    if not (better.when and scene.when):
        return False
    if MINUTES_PER_DAY * abs(better.when.instant - scene.when.instant) > _SAME_ACQUISITION_MINUTES:
        return False
    if better.granule.version != scene.granule.version:
        return better.granule.version > scene.granule.version
    return comes_first and better.when == scene.when and better.grid.matches(scene.grid)


def newest(scenes: Sequence[Scene]) -> list[int]:
    """Return the positions of the scenes that no other one replaces."""
    copies = defaultdict(list)
    for position, scene in enumerate(scenes):
        if scene.granule.acquisition:
            copies[scene.granule.acquisition].append(position)
    replaced = {
        position
        for positions in copies.values()
        for position in positions
        if any(_replaces(scenes[other], scenes[position], other < position) for other in positions)
    }
    if replaced:
        names = [scenes[position].path.name for position in sorted(replaced)]
        inform(
            f"These repeat a pass of which there is a newer or finer copy, and are left out: {listed(names)}."
        )
    return [position for position in range(len(scenes)) if position not in replaced]


def with_a_track_for_each_calibration(scenes: Sequence[Scene]) -> list[Scene]:
    """A step in calibration would pass for a change in moisture. The network allows each track an offset."""
    calibrations = sorted({scene.granule.calibration for scene in scenes} - {""})
    if len(calibrations) < 2:
        return list(scenes)
    warn(
        f"The passes are of several releases or calibrations ({listed(calibrations)}), which may differ by 1 "
        "dB. Each counts as its own track, so change across them is less certain."
    )

    def labelled(scene: Scene) -> Scene:
        track = f"{scene.known.get('track', '')} {scene.granule.calibration}".strip()
        return replace(scene, known={**scene.known, "track": track}) if scene.granule.calibration else scene

    return [labelled(scene) for scene in scenes]
