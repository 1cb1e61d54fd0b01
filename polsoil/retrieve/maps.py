"""Soil moisture from scenes to a map: a file, or a lazy Dataset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import xarray as xr

from polsoil._errors import PolsoilError
from polsoil.blocks.mapping import PerBlock
from polsoil.blocks.source import Averaging, Source
from polsoil.files.scenes.aligning import on_one_grid
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid
from polsoil.models.protocol import UsesNeighbours
from polsoil.observations.inputs import INPUTS
from polsoil.retrieve.selection import Selected, check_answerable

_NEIGHBOUR_SAMPLES = 40_000  # pixel-dates
_NEIGHBOUR_TILES = 14  # on a side; each costs a read of every scene
_RIVAL = INPUTS["sme2_mv_m3m3"]


@dataclass(frozen=True)
class _WithRival:
    """Beside the estimate, that of the mission, where the scenes carry one."""

    selected: Selected

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        result = self.selected(observations)
        if _RIVAL.name not in observations:
            return result
        rival = observations[_RIVAL.name].astype("float32").variable.set_dims(result["flags"].sizes)
        rival.attrs = {
            "units": _RIVAL.unit,
            "long_name": "soil moisture of NISAR SME2, where it is recommended",
        }
        return result.assign({_RIVAL.name: rival})


def moisture_by_block(
    scenes: Sequence[Scene],
    selected: Selected,
    averaging: Averaging,
    like: Grid | None = None,
    covers_all: bool = False,
    preparing: Callable[[Source], Source] = lambda source: source,
) -> PerBlock:
    """On `like`, or else on the first scene's grid; which, if it `covers_all`, is carried on over the
    others. `preparing` may take long, so it follows the checks."""
    scenes = on_one_grid(scenes, like, covers_all)
    source = Source(scenes, averaging)
    for scene in scenes[1:]:
        for name in {"incidence_deg", "frequency_ghz"} & (scenes[0].known.keys() ^ scene.known.keys()):
            raise PolsoilError(f"Only some of the scenes state their {name}: give it for all of them.")
    if getattr(selected.retriever, "needs_whole_cells", False):
        raise PolsoilError(
            "This method compares each place with the rest of its coarse cell, which a map's block does not "
            "hold: give --fields with only a table as the output."
        )
    trial = replace(source, counts_looks=False).sample(2, 2)
    check_answerable(trial, selected(trial), selected.channels or scenes[0].channels)
    source = preparing(source)
    if len(scenes) > 1 and isinstance(selected.retriever, UsesNeighbours):
        side = min(max(int((_NEIGHBOUR_SAMPLES / len(scenes)) ** 0.5) // 3, 3), _NEIGHBOUR_TILES)
        selected = replace(
            selected, retriever=selected.retriever.with_neighbours(selected.narrowed(source.sample(side, 3)))
        )
    return PerBlock(source, _WithRival(selected))
