"""A map written with its quick look, and perhaps its page."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from polsoil._files import PathLike
from polsoil.blocks.mapping import (
    Outcome,
    Picture,
    Running,
    check_map_output,
    layout_of,
    name_of,
    write_blocks,
)
from polsoil.blocks.source import Source
from polsoil.geo.grid import Window
from polsoil.pictures.quicklook import draw_quicklook, quicklook_path
from polsoil.pictures.thumbnail import Thumbnail


class Page(NamedTuple):
    """A page that is drawn from every date of some of a map's variables."""

    path: Path
    variables: Collection[str]
    pixel_dates: int
    draw: Callable[[Thumbnail], bytes]


def write_map(
    source: Source,
    compute: Callable[[Window], xr.Dataset],
    output: PathLike,
    running: Running,
    title: str,
    record: Mapping[str, Any],
    page: Page | None = None,
) -> Outcome:
    check_map_output(output, running)
    quicklook = quicklook_path(Path(output), running.overwrite) if running.quicklook else None
    layout, pictures = layout_of(source, compute, record), []
    if quicklook:
        of_what = name_of(source.scenes[0]) if len(source.scenes) == 1 else f"{len(source.scenes)} passes"
        thumbnail = Thumbnail(source.grid, layout.example)
        draw = partial(draw_quicklook, thumbnail, title=f"{title}: {of_what}")
        pictures.append(Picture(quicklook, thumbnail.add, draw))
    if page:
        shown = layout.example[[name for name in page.variables if name in layout.example]]
        thumbnail = Thumbnail(source.grid, shown, page.pixel_dates)
        pictures.append(Picture(page.path, thumbnail.add, partial(page.draw, thumbnail)))
    return write_blocks(source, compute, layout, Path(output), running, title, pictures)
