"""A scene's scattering powers or descriptors, as a map."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from polsoil._errors import PolsoilError, warn
from polsoil._files import PathLike
from polsoil.blocks.mapping import Outcome, PerBlock, Running
from polsoil.blocks.source import Averaging, Source
from polsoil.formats.scene import Scene
from polsoil.pictures.maps import write_map
from polsoil.polarimetry import decompose
from polsoil.scene_tools.checks import check_scale


def map_decomposition(
    scene: Scene,
    method: str,
    options: Mapping[str, Any],
    output: PathLike,
    averaging: Averaging,
    running: Running,
    record: Mapping[str, Any],
) -> Outcome:
    source = Source.of(scene, averaging, counts_looks=False)
    function = partial(decompose, method=method, **options)
    if scene.channels not in ("quad", "symmetric"):
        raise PolsoilError(
            f"Decompositions need quad-pol data with its phase, and {scene.path} has only {scene.channels}."
        )
    check_scale(scene)
    for note in scene.notes:
        warn(f"{scene.path.name}: {note}")
    return write_map(source, PerBlock(source, function), output, running, method, record)
