"""The first stage: each tile of each pass is read once, and all that is needed of it is put in a folder."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from polsoil._kernels import core_count
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil.blocks.passes import Pass, Tile
from polsoil.blocks.store import SUFFIX, Arrays, load, save
from polsoil.geo.grid import Window, ends_of
from polsoil.geo.resampling import one_block

_READINGS_PER_TASK = 48  # a task opens each file once
_TASKS_PER_CORE = 4


class Summarise(Protocol):
    """Its attributes are all that its result depends on, besides the tile."""

    @property
    def name(self) -> str: ...

    def __call__(self, tile: Tile, /) -> Arrays: ...


@dataclass(eq=False)
class Summary:
    """One thing that is needed of a pass, such as its sums over cells or over fields."""

    of: Pass
    summarise: Summarise
    tiles: Sequence[Window] = ()
    """Those to prepare."""
    size_bytes: int = 0
    """About what they will take."""
    folder: Path | None = None
    """Where they lie. With none, the pass is read whenever a tile is asked for."""

    def path_of(self, tile: Window) -> Path:
        assert self.folder
        return self.folder / f"{tile[0].start}-{tile[1].start}{SUFFIX}"

    def prepared(self, tile: Window, part: Window | None = None) -> Arrays | None:
        return load(self.path_of(tile), part) if self.folder else None

    def __call__(self, tile: Window) -> Arrays:
        return self.prepared(tile) or self.summarise(self.of.read(tile))

    def lacking(self) -> list[Window]:
        return [tile for tile in self.tiles if not self.path_of(tile).exists()]


class Reading(NamedTuple):
    """One tile of one pass, and what is to be made of it."""

    tile: Window
    summaries: list[Summary]


def readings_for(summaries: Sequence[Summary]) -> list[Reading]:
    """Return the readings of the tiles that are not prepared yet."""
    readings: dict[object, Reading] = {}
    for summary in summaries:
        for tile in summary.lacking():
            key = id(summary.of.scene.stored), id(summary.of.frames[0]), ends_of(tile)
            readings.setdefault(key, Reading(tile, [])).summaries.append(summary)
    return list(readings.values())


@dataclass(frozen=True)
class _Preparing:
    tasks: Sequence[Sequence[Reading]]

    def __call__(self, index: int) -> None:
        with one_block():
            for window, summaries in self.tasks[index]:
                tile = summaries[0].of.read(window)
                for summary in summaries:
                    save(summary.path_of(window), summary.summarise(tile))


def _tasks(readings: Sequence[Reading]) -> list[Sequence[Reading]]:
    """A task keeps to one pass, and so opens few files. But masked passes on one grid take turns on a tile,
    and so share the resampling of its mask."""
    groups: dict[object, list[Reading]] = defaultdict(list)
    for number, reading in enumerate(readings):
        scene = reading.summaries[0].of.scene
        groups[(scene.grid, ends_of(reading.tile)) if "wanted" in scene.known else number].append(reading)
    size = min(-(-len(readings) // (_TASKS_PER_CORE * core_count())), _READINGS_PER_TASK)
    tasks: list[list[Reading]] = []
    for group in groups.values():
        if not tasks or len(tasks[-1]) >= size:
            tasks.append([])
        tasks[-1] += group
    return list(tasks)


def prepare(readings: Sequence[Reading], scheduler: str | None, title: str) -> None:
    if tasks := _tasks(readings):
        with progress(title, len(tasks)) as advance:
            for_each(_Preparing(tasks), range(len(tasks)), lambda *_: advance(), scheduler)
