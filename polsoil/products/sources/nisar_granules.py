"""What the sources of NISAR's products share: the search, and the cutting of a granule's grid."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from polsoil._arrays import Array
from polsoil.geo.grid import Window
from polsoil.products.radar.nisar_hdf5 import grid_in
from polsoil.products.radar.nisar_releases import Identity
from polsoil.remote.earthdata import Granule, file_name
from polsoil.remote.hdf5 import RemoteHdf5, Slices
from polsoil.remote.http import Unavailable
from polsoil.remote.query import Query
from polsoil.remote.source import Download, Services

BAND = "science/LSAR"
AXES = ("yCoordinates", "xCoordinates")
LICENCE = "NASA's Earth science data policy: free for any use"
_BLOCK_BYTES = 2**17  # its metadata lies together, in a few large pages
_MOST_SMALL_VALUES = 10_000
_ALONG_AN_AXIS = {"yCoordinates": 0, "latitude": 0, "xCoordinates": 1, "longitude": 1}


def downloads_of(
    granules: Iterable[Granule],
    services: Services,
    cut: Callable[[RemoteHdf5, Path], bool],
    expected_bytes: Callable[[Granule], int],
) -> list[Download]:
    def write(path: Path, url: str) -> bool:
        return cut(RemoteHdf5(services.earthdata.open(url, block_bytes=_BLOCK_BYTES)), path)

    downloads = []
    for granule in granules:
        if not (url := granule.data(".h5")):
            continue
        identity, day = Identity.of_name(granule.name), granule.start[:10]
        downloads.append(
            Download(
                f"{file_name(url).removesuffix('.h5')}.nc",
                url,
                partial(write, url=url),
                day,
                acquisition=f"{day} {identity.track} {identity.frame} {identity.mode}"
                if identity.track
                else "",
                version=f"{identity.release[1:]} {identity.counter}",
                expected_bytes=expected_bytes(granule),
                whole_bytes=granule.sizes_bytes.get(file_name(url), 0),
            )
        )
    return downloads


def coordinates_in(file: RemoteHdf5, group: str) -> list[Array] | None:
    """Return the coordinates of `AXES`."""
    names = file.describe(f"{group}/{axis}" for axis in AXES)
    return list(file.read(dict.fromkeys(names, ())).values()) if len(names) == len(AXES) else None


def window_of(coordinates: Sequence[Array] | None, epsg: int, query: Query) -> Window | None:
    if not coordinates or min(map(len, coordinates)) < 2:
        raise Unavailable("the granule lacks its product's grid")
    return query.radar_window(grid_in(dict(zip(AXES, coordinates, strict=True)), epsg))


def parts_on_a_grid(
    file: RemoteHdf5, names: Iterable[str], coordinates: Sequence[Array], window: Window
) -> Mapping[str, Slices]:
    """Return the window of each layer and of each coordinate, and the whole of what is small."""
    shape = tuple(map(len, coordinates))
    parts: dict[str, Slices] = {}
    for name in file.describe(names):
        layer_shape, axis = file.datasets[name].shape, _ALONG_AN_AXIS.get(file_name(name))
        if layer_shape[-2:] == shape:
            parts[name] = window
        elif axis is not None and layer_shape == (shape[axis],):
            parts[name] = (window[axis],)
        elif np.prod(layer_shape) <= _MOST_SMALL_VALUES:
            parts[name] = ()
    return parts
