"""NISAR's SME2, from the Alaska Satellite Facility: backscatter at 200 m, with the mission's own moisture."""

from functools import partial
from pathlib import Path

from polsoil.products.radar.sme2 import EASE_EPSG
from polsoil.products.sources import nisar_granules as nisar
from polsoil.remote.hdf5 import Axes, RemoteHdf5, write_netcdf
from polsoil.remote.query import Query
from polsoil.remote.source import Download, Services, Source

_COLLECTIONS = ("C3622248530-ASF", "C2854344945-ASF", "C2850265000-ASF")  # validated, provisional and beta
_GRIDS = f"{nisar.BAND}/SME2/grids"
_GROUPS = ("", "/ancillaryData", "/radarData", "/radarData/frequencyA", "/radarData/frequencyB")
_PIXEL_M, _BYTES_PER_PIXEL = 200, 30


def _cut(file: RemoteHdf5, path: Path, query: Query) -> bool:
    """Cut a granule, without the three algorithms' separate estimates."""
    coordinates = nisar.coordinates_in(file, _GRIDS)
    if not ((window := nisar.window_of(coordinates, EASE_EPSG, query)) and coordinates):
        return False
    names = file.names_in(f"{nisar.BAND}/identification", *(_GRIDS + group for group in _GROUPS))
    arrays = file.read(nisar.parts_on_a_grid(file, names, coordinates, window))
    write_netcdf(path, arrays, file.datasets, {_GRIDS: Axes(*nisar.AXES, f"EPSG:{EASE_EPSG}")})
    return True


def _find(query: Query, services: Services) -> list[Download]:
    granules = services.earthdata.granules(_COLLECTIONS, query.boxes(), query.period())
    expected_bytes = query.radar_pixels(_PIXEL_M) * _BYTES_PER_PIXEL
    return nisar.downloads_of(granules, services, partial(_cut, query=query), lambda _: expected_bytes)


SOURCE = Source(
    "sme2",
    "NISAR L3 SME2",
    nisar.LICENCE,
    "NASA/ISRO NISAR Level 3 Soil Moisture EASE-Grid 2.0. NASA Alaska Satellite Facility DAAC. "
    "doi:10.5067/NIL3SME2-P1 (provisional) and -B1 (beta)",
    _find,
    needs_login=True,
    yields_to="nisar",
)
