"""What NISAR's HDF5 products have in common: their identification, grids and coarse tables."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil.formats.local_only import HDF5_MARK, first_bytes
from polsoil.formats.scene import Scene
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Coarse, Hdf5, open_hdf5
from polsoil.products.radar.nisar_releases import Identity
from polsoil.tables.dates import when_in

FREQUENCY_GHZ = 1.26  # the middle of its band; its modes lie within 3 % of this
# The network takes one noise floor. That of the cross-polar channel matters most, since it is the weakest.
NOISIEST_FIRST = ("HV", "VH", "HH", "VV")


def band_in(file: Any) -> Any:
    """Return the group science/LSAR or science/SSAR, or None."""
    return file.get("science/LSAR") or file.get("science/SSAR")


def holds(groups: Sequence[str], path: Path) -> bool:
    """Say whether a file, under any name, has one of these products."""
    if not (path.is_file() and first_bytes(path).startswith(HDF5_MARK)):
        return False
    with open_hdf5(path) as file:
        return any(group in (band_in(file) or ()) for group in groups)


def as_text(value: Any) -> str:
    value = np.ravel(value)[0]
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def text_in(group: Any, name: str) -> str:
    return as_text(group[name][()]) if name in group else ""


def grid_in(group: Any, epsg: int) -> Grid:
    """Return the grid whose pixels' centres are the group's coordinates."""
    shape = Grid((len(group["yCoordinates"]), len(group["xCoordinates"]))).shape
    y, x = (group[f"{axis}Coordinates"][()].astype(float) for axis in "yx")
    dy, dx = (
        float(np.ptp(centres) / (len(centres) - 1) * np.sign(centres[1] - centres[0]))
        if len(centres) > 1
        else float(group[f"{axis}CoordinateSpacing"][()])
        for centres, axis in ((y, "y"), (x, "x"))
    )
    return Grid(shape, (dx, 0, float(x[0]) - dx / 2, 0, dy, float(y[0]) - dy / 2), f"EPSG:{epsg}")


def layer_in(path: Path, group: Any, name: str, grid: Grid) -> Hdf5:
    if group[name].shape != grid.shape:
        raise PolsoilError(f"{path}: {name} is not on the grid of its coordinates. Subset all layers alike.")
    return Hdf5(path, group[name].name)


def identity_of(path: Path, band: Any, frequency: str = "frequencyA") -> Identity:
    """Return a granule's identity, as the file states it, or else its name."""
    stated = band.get("identification", {})
    named = Identity.of_name(text_in(stated, "granuleId") or path.name)
    number, direction = (text_in(stated, name) for name in ("trackNumber", "orbitPassDirection"))
    if frequency == "frequencyB":
        inform(f"{path.name} has only frequency B, which is coarser than A, and counts as its own track.")
    return named._replace(
        when=when_in(text_in(stated, "zeroDopplerStartTime")) or named.when,
        track=f"{int(number):03}{direction[:1].upper()}" if number.isdigit() else named.track,
        release=text_in(stated, "compositeReleaseId") or named.release,
        is_frequency_b=frequency == "frequencyB",
    )


def identified(scene: Scene, identity: Identity) -> Scene:
    return replace(
        scene,
        known={**scene.known, **identity.known},
        time_of_day=identity.when.time_of_day if identity.when else None,
        granule=identity.granule(scene.format),
        notes=(*scene.notes, *identity.doubts),
    )


def _on_pixels(values: Array, nodes: list[Array], centres: list[Array]) -> Coarse:
    """Return a coarse table, placed by its own coordinates among those of the image's pixels."""
    places = []
    for axis, (node, centre) in enumerate(zip(nodes, centres, strict=True)):
        place = (node - centre[0]) / (centre[1] - centre[0]) if len(centre) > 1 else np.arange(len(node))
        if len(place) != values.shape[axis]:  # early products give one value for a whole axis
            place, values = np.zeros(1), values.mean(axis=axis, keepdims=True)
        places.append(np.sort(place))
        values = np.take(values, np.argsort(place), axis=axis)
    return Coarse(places[0], places[1], values)


def table_in(group: Any, name: str, axes: tuple[str, str], centres: list[Array]) -> Coarse | None:
    """Its coordinates stand beside it, or in a group above."""
    if name not in group:
        return None
    holder = group[name].parent
    while axes[0] not in holder and holder.name != "/":
        holder = holder.parent
    values = np.asarray(group[name], float)
    if axes[0] not in holder or values.ndim != 2:
        return None
    return _on_pixels(values, [holder[axis][()] for axis in axes], centres)


def level_of_terrain(levels_m: Array, terrain_m: Any) -> float:
    """Return where the terrain's median height lies among a cube's levels. With no terrain, that is zero."""
    heights = np.asarray([] if terrain_m is None else terrain_m, float)
    height = np.median(heights[np.isfinite(heights)]) if np.isfinite(heights).any() else 0.0
    return float(np.interp(height, levels_m, np.arange(len(levels_m))))


def incidence_in(metadata: Any, cube_name: str, axes: tuple[str, str], centres: list[Array]) -> Coarse | None:
    """Return the angle to the ellipsoid's normal, at the terrain's median height."""
    if f"{cube_name}/incidenceAngle" not in metadata:
        return None
    cube, terrain = (
        metadata[cube_name],
        metadata.get("processingInformation/parameters/referenceTerrainHeight"),
    )
    level = level_of_terrain(cube["heightAboveEllipsoid"][()], terrain)
    below, above = cube["incidenceAngle"][int(level)], cube["incidenceAngle"][int(np.ceil(level))]
    return _on_pixels(below + level % 1 * (above - below), [cube[axis][()] for axis in axes], centres)


def receive_only(path: Path, group: Any, names: Sequence[str]) -> set[str]:
    """Return the channels that were recorded with no pulse sent, and so hold noise alone."""
    silent = {
        name[:2]
        for name in names
        for key, value in group[name].attrs.items()
        if key.startswith("isReceiveOnlyChannel")
        and name[:2] == name[-2:]
        and as_text(value).lower() in ("true", "1")
    }
    if silent and not {"HH", "VV"} & ({name[:2] for name in names} - silent):
        raise PolsoilError(
            f"{path} only listened in {' and '.join(sorted(silent))}, so it holds no backscatter: leave it "
            "out."
        )
    if silent:
        inform(f"NISAR's {' and '.join(sorted(silent))} only listened, so that is left out.")
    return silent
