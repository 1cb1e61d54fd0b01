"""SMAP's enhanced L3 soil moisture, from the National Snow and Ice Data Center."""

from functools import partial
from pathlib import Path

import numpy as np

from polsoil.products.ancillary.smap import global_grid
from polsoil.remote.earthdata import file_name
from polsoil.remote.hdf5 import Axes, RemoteHdf5, write_netcdf
from polsoil.remote.http import Unavailable
from polsoil.remote.query import Query
from polsoil.remote.source import Download, Services, Source

_COLLECTION = "C2938664763-NSIDC_CPRD"  # SPL3SMP_E, version 6
_GROUPS = {
    "Soil_Moisture_Retrieval_Data_AM": "",
    "Soil_Moisture_Retrieval_Data_PM": "_pm",
}  # and their endings
_LAYERS = (
    "soil_moisture",
    "retrieval_qual_flag",
    "vegetation_water_content",
    "surface_temperature",
    "tb_time_seconds",
)
_BLOCK_BYTES = 2**14  # its metadata is scattered, and its chunks are single rows
_EXPECTED_BYTES = 2_000_000


def _write(path: Path, url: str, query: Query, services: Services) -> bool:
    file = RemoteHdf5(services.earthdata.open(url, block_bytes=_BLOCK_BYTES))
    names = file.describe(
        f"{group}/{layer}{ending}" for group, ending in _GROUPS.items() for layer in _LAYERS
    )
    if not (names and (grid := global_grid(file.datasets[names[0]].shape)) and grid.crs):
        raise Unavailable("the granule is not SMAP's L3 on its global grid")
    if not (window := query.ground_window(grid)):
        return False
    arrays = file.read(dict.fromkeys(names, window))
    rows, cols = (np.arange(span.start, span.stop) + 1 / 2 for span in window)
    (x, _), (_, y) = grid.coordinates_of(np.zeros(1), cols), grid.coordinates_of(rows, np.zeros(1))
    groups = {name.partition("/")[0]: Axes("y", "x", grid.crs) for name in names}
    for group in groups:
        arrays |= {f"{group}/x": x, f"{group}/y": y}
    write_netcdf(path, arrays, file.datasets, groups)
    return True


def _find(query: Query, services: Services) -> list[Download]:
    granules = services.earthdata.granules([_COLLECTION], query.boxes(), query.period())
    return [
        Download(
            f"{file_name(url).removesuffix('.h5')}.nc",
            url,
            partial(_write, url=url, query=query, services=services),
            granule.start[:10],
            acquisition=file_name(url).partition("_R")[0],
            version=file_name(url).partition("_R")[2].removesuffix(".h5"),
            expected_bytes=_EXPECTED_BYTES,
            whole_bytes=max(granule.sizes_bytes.values(), default=0),
        )
        for granule in granules
        for url in granule.links.get("GET DATA", ())
        if url.endswith(".h5")
    ]


SOURCE = Source(
    "smap",
    "SMAP L3 enhanced soil moisture",
    "NASA's Earth science data policy: free for any use",
    "O'Neill, P. E., and others. SMAP Enhanced L3 Radiometer Global and Polar Grid Daily 9 km EASE-Grid Soil "
    "Moisture, version 6. NASA NSIDC DAAC. doi:10.5067/M20OXIZHY3RJ",
    _find,
    inputs=("coarse_mv_m3m3",),
    needs_login=True,
)
