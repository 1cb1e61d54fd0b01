"""NISAR's GCOV, from the Alaska Satellite Facility."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.grid import Window
from polsoil.products.radar.nisar_hdf5 import level_of_terrain
from polsoil.products.sources import nisar_granules as nisar
from polsoil.remote.earthdata import Granule
from polsoil.remote.hdf5 import Axes, RemoteHdf5, Slices, write_netcdf
from polsoil.remote.http import Unavailable
from polsoil.remote.query import Query
from polsoil.remote.source import Download, Services, Source

# Validated, provisional and beta. A season may span two.
_COLLECTIONS = ("C3622241360-ASF", "C2854338529-ASF", "C3622214170-ASF")
_GRIDS, _METADATA = f"{nisar.BAND}/GCOV/grids", f"{nisar.BAND}/GCOV/metadata"
_CUBES, _PARAMETERS = f"{_METADATA}/radarGrid", f"{_METADATA}/processingInformation/parameters"
_HEIGHTS, _TERRAIN = f"{_CUBES}/heightAboveEllipsoid", f"{_PARAMETERS}/referenceTerrainHeight"
_ANGLES = f"{_CUBES}/incidenceAngle"
_NODE_MARGIN = 2
_BYTES_PER_LAYER, _FURTHER_LAYERS = 3, 2  # for each pixel, once compressed; the looks and the factor


def _nodes_around(nodes: Sequence[Array], pixels: Sequence[Array]) -> Window:
    """Return the nodes of a coarse table from which its values at these pixels' coordinates
    are interpolated.
    """
    spans = []
    for axis_nodes, wanted in zip(nodes, pixels, strict=True):
        ends = abs(axis_nodes[:, None] - wanted[[0, -1]]).argmin(axis=0)
        spans.append(
            slice(
                max(int(ends.min()) - _NODE_MARGIN, 0),
                min(int(ends.max()) + _NODE_MARGIN + 1, len(axis_nodes)),
            )
        )
    return spans[0], spans[1]


def _table(file: RemoteHdf5, group: str, names: Sequence[str], pixels: Sequence[Array]) -> dict[str, Slices]:
    if not (nodes := nisar.coordinates_in(file, group)):
        return {}
    names = [*names, *(f"{group}/{axis}" for axis in nisar.AXES)]
    return dict(nisar.parts_on_a_grid(file, names, nodes, _nodes_around(nodes, pixels)))


def _angles(file: RemoteHdf5, pixels: Sequence[Array]) -> dict[str, Slices]:
    """Cut the cube of angles to the two heights around the terrain's, which alone are of use."""
    parts = _table(file, _CUBES, [_ANGLES], pixels)
    found = file.read(dict.fromkeys(file.describe([_HEIGHTS, _TERRAIN]), ()))
    if _ANGLES in parts and _HEIGHTS in found:
        level = level_of_terrain(found[_HEIGHTS], found.get(_TERRAIN))
        levels = slice(math.floor(level), math.ceil(level) + 1)
        parts |= dict.fromkeys(found, ()) | {_HEIGHTS: (levels,), _ANGLES: (levels, *parts[_ANGLES])}
    return parts


def _noise(file: RemoteHdf5, frequency: str, pixels: Sequence[Array]) -> dict[str, Slices]:
    """Releases differ in where the tables lie, and in where their coordinates do."""
    root = f"{_METADATA}/calibrationInformation"
    groups = file.names_in(f"{root}/{frequency}")
    tables = [name for name in file.names_in(*groups) if "noiseEquivalent" in name or "nes0" in name]
    parts: dict[str, Slices] = {}
    for holder in (*groups, f"{root}/{frequency}", root):
        if local_tables := [name for name in tables if name.startswith(f"{holder}/") and name not in parts]:
            parts |= _table(file, holder, local_tables, pixels)
    return parts


def _cut(file: RemoteHdf5, path: Path, query: Query) -> bool:
    frequency = "frequencyA" if f"{_GRIDS}/frequencyA" in file.names_in(_GRIDS) else "frequencyB"
    group = f"{_GRIDS}/{frequency}"
    names = file.names_in(group, f"{nisar.BAND}/identification")
    names += [f"{_METADATA}/sourceData/swaths/{frequency}/centerFrequency"]
    names += [f"{_PARAMETERS}/rtc/outputBackscatterNormalizationConvention"]
    if f"{group}/projection" not in file.describe(names):
        raise Unavailable("the granule is not a GCOV")
    epsg = int(file.read({f"{group}/projection": ()})[f"{group}/projection"].item())
    coordinates = nisar.coordinates_in(file, group)
    if not ((window := nisar.window_of(coordinates, epsg, query)) and coordinates):
        return False
    pixels = [np.asarray(centres[span]) for centres, span in zip(coordinates, window, strict=True)]
    parts = {
        **nisar.parts_on_a_grid(file, names, coordinates, window),
        **_angles(file, pixels),
        **_noise(file, frequency, pixels),
    }
    write_netcdf(path, file.read(parts), file.datasets, {group: Axes(*nisar.AXES, f"EPSG:{epsg}")})
    return True


def _expected_bytes(granule: Granule, query: Query) -> int:
    is_fine = "40" in granule.attributes.get("FREQUENCY_A_RANGE_BANDWIDTH", ())  # MHz
    layers = len(granule.attributes.get("FREQUENCY_A_POLARIZATION", ())) + _FURTHER_LAYERS
    return query.radar_pixels(pixel_m=10 if is_fine else 20) * layers * _BYTES_PER_LAYER


def _find(query: Query, services: Services) -> list[Download]:
    granules = services.earthdata.granules(_COLLECTIONS, query.boxes(), query.period())
    return nisar.downloads_of(
        granules, services, partial(_cut, query=query), partial(_expected_bytes, query=query)
    )


SOURCE = Source(
    "nisar",
    "NISAR L2 GCOV",
    nisar.LICENCE,
    "NASA/ISRO NISAR Level 2 Geocoded Polarimetric Covariance. NASA Alaska Satellite Facility DAAC. "
    "doi:10.5067/NIL2GCOV-V1 (validated), -P1 (provisional) and -B1 (beta)",
    _find,
    needs_login=True,
)
