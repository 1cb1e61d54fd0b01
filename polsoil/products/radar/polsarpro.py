"""PolSARpro folders: S2, C2, C3, T3, C4 and T4."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from polsoil._errors import PolsoilError
from polsoil.formats.dual_pol import dual_pol_mode
from polsoil.formats.elements import ELEMENT, SCATTERING, element_files, from_elements, from_scattering
from polsoil.formats.envi import envi_grid, envi_plane, header_of
from polsoil.formats.radiometry import as_declared
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Derived, Layer, Raw
from polsoil.products.radar.snap import snap_metadata
from polsoil.products.radar_product import RadarProduct
from polsoil.tables.text import read_text, read_xml

_POLAR_TYPES = {"pp1": "hh_hv", "pp2": "vv_vh", "pp3": "hh_vv"}


def parse_config(text: str, path: Path) -> tuple[tuple[int, int], str | None]:
    """Return the shape, and the dual-pol mode that it claims."""
    lines = [line.strip(" \t\"'").lower() for line in text.split("\n")]
    words = [line for line in lines if line.strip("-")]
    pairs = list(pairwise(words))

    def size(key: str) -> int:
        values = {value for name, value in pairs if name == key.lower()}
        if len(values) != 1 or not re.fullmatch(r"[0-9]{1,15}", value := values.pop()):
            raise PolsoilError(f"{path} needs one line {key} with a whole number on the next: mend it.")
        return int(value)

    return Grid((size("Nrow"), size("Ncol"))).shape, _POLAR_TYPES.get(dict(pairs).get("polartype", ""))


def read_config(folder: Path) -> tuple[tuple[int, int] | None, str | None]:
    path = folder / "config.txt"
    return parse_config(read_text(path, 1), path) if path.is_file() else (None, None)


def _planes(
    folder: Path, files: dict[str, Path], stated: tuple[int, int] | None, hints: Hints
) -> dict[str, Raw]:
    described = {
        name: envi_plane(file, header) for name, file in files.items() if (header := header_of(file))
    }
    shapes = {
        "--shape": hints.shape,
        "config.txt": stated,
        **{f"the header of {n}": p.shape for n, p in described.items()},
    }
    sources = {shape: source for source, shape in reversed(shapes.items()) if shape}
    if not sources:
        raise PolsoilError(f"{folder} has no config.txt and no headers: give its size as --shape ROWSxCOLS.")
    if len(sources) > 1:
        claims = ", but ".join(f"{source} says {rows} x {cols}" for (rows, cols), source in sources.items())
        raise PolsoilError(f"In {folder}, {claims}: mend the wrong one.")
    shape = Grid(next(iter(sources))).shape
    order = next((plane.dtype[0] for plane in described.values()), "<")
    return {
        name: described.get(name) or Raw(file, order + ("c8" if name.lower() in SCATTERING else "f4"), shape)
        for name, file in files.items()
    }


def _exported_metadata(path: Path) -> dict[str, Known]:
    """Read the metadata that SNAP leaves beside an export."""
    if not path.is_file():
        return {}
    root = read_xml(path)
    return snap_metadata(
        {item.get("name", ""): item.get("value", "") for item in reversed(list(root.iter("attrib")))}
    )


def from_folder(
    folder: Path, name: str, grid: Grid, planes: dict[str, Layer], hints: Hints, **more: object
) -> Scene:
    """Make a scene from a folder's element planes, of whatever kind of file."""
    known = _exported_metadata(folder / "metadata.xml")
    if not any(ELEMENT.fullmatch(stem) for stem in planes):
        channels = {SCATTERING[stem.lower()]: plane for stem, plane in planes.items()}
        if len(channels) == 3 and not {"HH", "VV"} <= channels.keys():
            raise PolsoilError(f"{folder} lacks s11 or s22: copy the whole scene.")
        return from_scattering(folder, f"{name} S2", grid, channels, None, known=known, **more)
    mode, notes = dual_pol_mode(folder, grid, planes, hints.channels, read_config(folder)[1])
    return from_elements(
        folder, name, grid, planes, mode, name != "PolSARpro", known=known, notes=notes, **more
    )


def open_polsarpro(folder: Path, hints: Hints) -> Scene:
    planes = _planes(folder, element_files(folder, ".bin"), read_config(folder)[0], hints)
    # Only the first element's header holds the true place; the others may hold a dummy.
    grid, mask = envi_grid(next(iter(planes.values()))), folder / "mask_valid_pixels.bin"
    valid = (Derived(np.sign, (Raw(mask, "<f4", grid.shape),)),) if mask.is_file() else ()
    return from_folder(folder, "PolSARpro", grid, dict(planes), hints, to_sigma0=valid)


def _holds(path: Path) -> bool:
    return path.is_dir() and bool(element_files(path, ".bin"))


def _open(folder: Path, hints: Hints) -> list[Scene]:
    return [as_declared(open_polsarpro(folder, hints), hints)]


PRODUCT = RadarProduct("PolSARpro", holds=_holds, open=_open)
