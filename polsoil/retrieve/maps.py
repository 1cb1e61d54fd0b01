"""The second stage: soil moisture for each block of a map."""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
import xarray as xr

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.blocks.mapping import with_masked_flagged
from polsoil.blocks.prepared import Summary
from polsoil.blocks.source import Source
from polsoil.files.fields.regions import Regions
from polsoil.geo.cells import Cells
from polsoil.geo.grid import Window
from polsoil.models.protocol import SumsNeighbours, UsesNeighbours, declares
from polsoil.observations.bundle import has_radar
from polsoil.observations.inputs import INPUTS
from polsoil.retrieve.map_days import MapDays, on_the_map
from polsoil.retrieve.map_layout import MapLayout
from polsoil.retrieve.neighbourhoods import Neighbourhoods, surroundings_of
from polsoil.retrieve.selection import Selected, check_answerable

# For a method that takes its neighbours from one sample of the whole map, as networks of formats 1 and 2 do.
_NEIGHBOUR_SAMPLES = 40_000  # pixel-dates
_NEIGHBOUR_PATCHES, _NEIGHBOUR_PATCH_SIDE = 14, 3  # on a side; each costs a read of every scene
_TRIAL_SIDE = 4  # pixels
_RIVAL = INPUTS["sme2_mv_m3m3"]


def _with_rival(result: xr.Dataset, observations: xr.Dataset) -> xr.Dataset:
    """Put the mission's estimate beside ours, where the scenes carry one."""
    if _RIVAL.name not in observations:
        return result
    rival = observations[_RIVAL.name].astype("float32").variable.set_dims(result["flags"].sizes)
    rival.attrs = {"units": _RIVAL.unit, "long_name": "soil moisture of NISAR SME2, where it is recommended"}
    return result.assign({_RIVAL.name: rival})


def _sent(observations: xr.Dataset, selected: Selected) -> Array:
    return cast(SumsNeighbours, selected.retriever).to_neighbours(selected.narrowed(observations))


@dataclass(frozen=True)
class MoistureByBlock:
    source: Source
    selected: Selected
    neighbourhoods: Neighbourhoods | None = None
    days: MapDays | None = None
    is_daily: bool = False
    clip: Regions | None = None

    def _among(self, sums: Array | None) -> Selected:
        if sums is None:
            return self.selected
        retriever = cast(SumsNeighbours, self.selected.retriever)
        return replace(self.selected, retriever=retriever.among(sums.reshape(-1, sums.shape[-1])))

    def _with_days(self, observations: xr.Dataset, cells: Cells, sums: Array | None) -> xr.Dataset:
        """A pixel that no pass sees gets no answer: it would show the weather alone."""
        assert self.days
        is_seen = np.asarray(has_radar(observations).reshape(-1, *cells.shape).any(axis=0))
        is_asked = is_seen.copy()
        is_asked[0, 0] |= not is_seen.any()  # the answer for some pixel names the variables
        every_day = self.days.added_to(observations, cells, is_asked)
        selected = self._among(None if sums is None else sums[:, is_asked])
        if self.is_daily:
            return on_the_map(selected.daily(every_day, is_a_block=True), is_seen, self.days.calendar)
        if "time" in observations.dims:
            return on_the_map(selected(every_day), is_seen, observations["time"].values)
        return on_the_map(selected(every_day), is_seen, self.days.pass_days).squeeze("time", drop=True)

    def __call__(self, window: Window) -> xr.Dataset:
        cells = self.source.cells_in(window)
        observations, wanted = self.source.read(cells, has_positions=not self.neighbourhoods)
        if self.clip:
            is_inside = np.zeros(cells.shape, bool)
            is_inside.flat[self.clip.members(self.source.grid, window).pixel] = True
            observations["covariance"].values[..., ~is_inside, :, :] = np.nan
            wanted = wanted & is_inside
        sums = self.neighbourhoods(cells.window) if self.neighbourhoods else None
        result = self._with_days(observations, cells, sums) if self.days else self._among(sums)(observations)
        if self.is_daily:  # a pixel that is masked on only some dates is answered from the others
            by_pass = np.broadcast_to(wanted, (len(self.source.passes), *cells.shape))
            return with_masked_flagged(result, np.asarray(by_pass.any(axis=0)))
        return with_masked_flagged(_with_rival(result, observations), wanted)


def _has_local_neighbours(layout: MapLayout, selected: Selected) -> bool:
    return len(layout.source.passes) > 1 and declares(selected.retriever, "sums_neighbours")


def check_method(source: Source, selected: Selected) -> None:
    """Try the method on a few pixels, before the long work."""
    if declares(selected.retriever, "needs_whole_cells"):
        raise PolsoilError(
            "This method compares each place with the rest of its coarse cell, which a map's block does not "
            "hold: give --fields with only a table as the output."
        )
    trial = source.without_speckle().sample(1, _TRIAL_SIDE)
    check_answerable(trial, selected(trial), selected.channels or source.scenes[0].channels)


def map_summaries(layout: MapLayout, selected: Selected) -> list[Summary]:
    """Return what to prepare."""
    if _has_local_neighbours(layout, selected):
        return layout.with_nearby.ask_for(surroundings_of(layout.source))
    return layout.source.ask_for(layout.source.extent)


def _with_sampled_neighbours(source: Source, selected: Selected) -> Selected:
    retriever = selected.retriever
    if len(source.passes) == 1 or not (
        declares(retriever, "with_neighbours") and getattr(retriever, "has_neighbours", True)
    ):
        return selected
    whole = replace(source, extent=source.lattice.coarser(*source.averaging.multilook).whole)
    count = int((_NEIGHBOUR_SAMPLES / len(source.passes)) ** 0.5) // _NEIGHBOUR_PATCH_SIDE
    sample = whole.sample(min(max(count, _NEIGHBOUR_PATCH_SIDE), _NEIGHBOUR_PATCHES), _NEIGHBOUR_PATCH_SIDE)
    return replace(
        selected, retriever=cast(UsesNeighbours, retriever).with_neighbours(selected.narrowed(sample))
    )


def moisture_by_block(
    layout: MapLayout, selected: Selected, days: MapDays | None, is_daily: bool, clip: Regions | None
) -> MoistureByBlock:
    source = replace(layout.source, depth=days.depth) if days else layout.source
    if not _has_local_neighbours(layout, selected):
        return MoistureByBlock(source, _with_sampled_neighbours(source, selected), None, days, is_daily, clip)
    neighbourhoods = Neighbourhoods(layout.with_nearby, layout.is_mapped, partial(_sent, selected=selected))
    return MoistureByBlock(source, selected, neighbourhoods, days, is_daily, clip)
