"""Any function of observations, run over a scene block by block and written as a map."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pydantic import PositiveInt

from polsoil._arrays import Array
from polsoil._files import PathLike, appearing_together, check_output, writing
from polsoil._parallel import for_each
from polsoil._progress import progress
from polsoil._settings import Settings
from polsoil.blocks.source import Source
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Window, within
from polsoil.observations.flags import count_flags
from polsoil.outputs.layout import Layout
from polsoil.outputs.maps import check_map_name, writing_map
from polsoil.polarimetry import Flag

_WITH_INTERVALS = ("soil_moisture", "soil_moisture_anomaly")
_WIDTH_STEP = 1e-6  # a tally holds whole numbers


class Running(Settings):
    """How a map is made. None of this changes its values."""

    block: PositiveInt = 512
    scheduler: str | None = None
    overwrite: bool = False
    quicklook: bool = True


class Outcome(NamedTuple):
    path: Path
    pictures: tuple[Path, ...]
    total: int
    answered: int
    flagged: dict[str, int]
    things: str
    """What is counted."""
    half_widths: dict[str, float]
    """The mean, for each variable that has intervals."""
    advice: str = ""


class Picture(NamedTuple):
    """A file that is drawn from a map's blocks, and appears with the map."""

    path: Path
    add: Callable[[Window, xr.Dataset], None]
    draw: Callable[[], bytes]


def outcome_of(path: Path, pictures: Sequence[Path], tally: Counter[str], things: str = "pixels") -> Outcome:
    flagged = {flag: tally[flag] for flag in tally if flag.upper() in Flag.__members__}
    widths = {
        name: tally[f"{name} width"] * _WIDTH_STEP / tally[name] for name in _WITH_INTERVALS if tally[name]
    }
    return Outcome(path, tuple(pictures), tally["count"], tally["answered"], flagged, things, widths)


def half_widths(result: xr.Dataset, name: str) -> Array:
    """Return the half-width of each interval that a variable has."""
    if not (f"{name}_q05" in result and f"{name}_q95" in result):
        return np.empty(0)
    widths = (result[f"{name}_q95"].values - result[f"{name}_q05"].values) / 2
    return np.asarray(widths[np.isfinite(widths)])


def tally_of(result: xr.Dataset) -> Counter[str]:
    main = next(iter(result.values())).values
    answered = np.isfinite(main) if main.dtype.kind == "f" else main > 0
    flags = count_flags(result["flags"].values) if "flags" in result else Counter()
    tally = flags + Counter(count=main.size, answered=int(answered.sum()))
    for name in _WITH_INTERVALS:
        widths = half_widths(result, name)
        tally.update({name: widths.size, f"{name} width": round(float(widths.sum()) / _WIDTH_STEP)})
    return tally


def with_masked_flagged(result: xr.Dataset, wanted: Array) -> xr.Dataset:
    if "flags" not in result or wanted.all():
        return result
    flags = result["flags"]
    return result.assign(flags=flags.copy(data=np.where(wanted, flags.values, np.uint16(Flag.MASKED))))


@dataclass(frozen=True)
class PerBlock:
    """`function` on one block of a source, with `halo` more pixels around it."""

    source: Source
    function: Callable[[xr.Dataset], xr.Dataset]
    halo: int = 0

    def __call__(self, window: Window) -> xr.Dataset:
        wide = self.source.grid.padded(window, self.halo)
        observations, wanted = self.source.read(self.source.cells_in(wide))
        result = with_masked_flagged(self.function(observations), wanted)
        return result.isel(dict(zip("yx", within(window, wide), strict=True)))


def check_map_output(output: PathLike, running: Running) -> None:
    check_map_name(output)
    check_output(output, running.overwrite)


def name_of(scene: Scene) -> str:
    return f"{scene.path.parent.name}/{scene.path.name}"


def layout_of(source: Source, compute: Callable[[Window], xr.Dataset], record: Mapping[str, Any]) -> Layout:
    """`record` goes into the attributes, with the inputs' names and the averaging."""
    example = compute((slice(0, 1), slice(0, 1)))
    inputs = [name_of(scene) for scene in source.scenes]
    stated = [
        {name: value for name, value in scene.known.items() if not callable(value)} for scene in source.scenes
    ]
    described = {**record, "inputs": inputs, "known": stated, "averaging": source.averaging.model_dump()}
    attributes = {
        name: v if isinstance(v, str) else json.dumps(v, default=str) for name, v in described.items()
    }
    return Layout(source.grid, example, {**example.attrs, **attributes}, source.block_side(Running().block))


def write_blocks(
    source: Source,
    compute: Callable[[Window], xr.Dataset],
    layout: Layout,
    output: Path,
    running: Running,
    title: str,
    pictures: Sequence[Picture] = (),
) -> Outcome:
    blocks, tally = source.blocks(running.block), Counter[str]()
    with appearing_together(), ThreadPoolExecutor(1) as meanwhile:
        with writing_map(output, layout, running.overwrite) as write, progress(title, len(blocks)) as advance:

            def store(window: Window, block: xr.Dataset) -> None:
                write(window, block)
                for picture in pictures:
                    picture.add(window, block)
                tally.update(tally_of(block))
                advance()

            for_each(compute, blocks, store, running.scheduler)
            # Drawn while the map is being compressed.
            drawings = [meanwhile.submit(picture.draw) for picture in pictures]
        for picture, drawing in zip(pictures, drawings, strict=True):
            with writing(picture.path, running.overwrite) as draft:
                draft.write_bytes(drawing.result())
    return outcome_of(output, [picture.path for picture in pictures], tally)
