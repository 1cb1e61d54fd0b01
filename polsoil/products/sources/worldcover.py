"""ESA WorldCover of 2021, from its open bucket."""

import math
from functools import partial
from http import HTTPStatus
from itertools import product
from pathlib import Path

from polsoil.remote.http import Unavailable, address
from polsoil.remote.query import Query
from polsoil.remote.rasters import cut_raster, write_raster
from polsoil.remote.source import Download, Services, Source

_BUCKET = "https://esa-worldcover.s3.eu-central-1.amazonaws.com"
_TILE_DEG = 3  # each is named for its south-west corner
_PIXEL_M, _BYTES_PER_PIXEL = 10, 0.2


def _write(path: Path, url: str, query: Query, services: Services) -> bool:
    try:
        cut = cut_raster(services.open(url), query.ground_window)
    except Unavailable as error:
        if error.status != HTTPStatus.NOT_FOUND:  # the open sea has no tiles
            raise
        return False
    if cut:
        write_raster(path, cut)
    return bool(cut)


def _find(query: Query, services: Services) -> list[Download]:
    downloads = []
    for west, south, east, north in query.boxes(has_margin=True):
        lats, lons = (
            range(_TILE_DEG * math.floor(low / _TILE_DEG), math.ceil(high), _TILE_DEG)
            for low, high in ((south, north), (west, east))
        )
        for lat, lon in product(lats, lons):
            tile = f"{'NS'[lat < 0]}{abs(lat):02}{'EW'[lon < 0]}{abs(lon):03}"
            name = f"ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"
            url = f"{address('POLSOIL_WORLDCOVER_URL', _BUCKET)}/v200/2021/map/{name}"
            write = partial(_write, url=url, query=query, services=services)
            expected_bytes = round(query.radar_pixels(_PIXEL_M) * _BYTES_PER_PIXEL)
            downloads.append(Download(name, url, write, version="v200", expected_bytes=expected_bytes))
    return downloads


SOURCE = Source(
    "worldcover",
    "ESA WorldCover 2021",
    "CC BY 4.0",
    "Zanaga, D., and others, 2022. ESA WorldCover 10 m 2021 v200. doi:10.5281/zenodo.7254221",
    _find,
    inputs=("land_cover",),
)
