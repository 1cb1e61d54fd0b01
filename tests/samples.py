"""Matrices and scenes for tests."""

from itertools import product

import numpy as np
import rasterio

from polsoil.polarimetry import covariance_of
from polsoil.simulate import load_prior, load_sensor, simulate_scene
from polsoil.simulate.speckle import add_speckle

REAL_SCENES = [("manitoba/T3", None), ("flevoland-corner", None), ("flevoland", (736, 1024))]
GRASS = covariance_of(0.04, 0.004, 0.05, 0.025 + 0.005j)


def random_matrices(count, looks=6, seed=0):
    rng = np.random.default_rng(seed)
    mixing = rng.standard_normal((count, 3, 3, 2)).view(complex)[..., 0] * 0.4 + np.diag([1, 0.5, 1])
    vectors = mixing @ rng.standard_normal((count, 3, looks, 2)).view(complex)[..., 0]
    return vectors @ vectors.conj().swapaxes(1, 2) / (50 * looks)


def speckled(shape, looks, mean=GRASS, seed=0):
    return add_speckle(np.broadcast_to(mean, (*shape, 3, 3)), looks, np.random.default_rng(seed))


def small_scene(shape=(40, 36), dates=1, seed=0, looks=8):
    sensor = load_sensor("ideal").replace(looks=looks, channels="quad")
    return simulate_scene(load_prior("fields"), sensor, shape, dates, 12, seed)


def read_map(path):
    """A GeoTIFF's bands by name."""
    with rasterio.open(path) as raster:
        return dict(zip(raster.descriptions, raster.read(), strict=True))


def write_raster(path, bands, transform=None, crs=None, names=(), **options):
    bands = np.reshape(bands, (-1, *np.shape(bands)[-2:]))
    place = {"transform": rasterio.Affine(*transform), "crs": crs} if transform else {}
    with rasterio.open(
        path, "w", "GTiff", *bands.shape[:0:-1], len(bands), dtype=bands.dtype, **place, **options
    ) as raster:
        raster.write(bands)
        for index, name in enumerate(names, 1):
            raster.set_band_description(index, name)
    return path


def repeat_a_chunk(grids, name, chunk, side):
    """It is compressed once, so that a granule of any size is soon written."""
    packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
    dataset = grids.create_dataset(
        name, (side, side), chunk.dtype, chunks=(min(len(chunk), side),) * 2, **packing
    )
    first = np.s_[: min(len(chunk), side), : min(len(chunk), side)]
    dataset[first] = chunk[first]
    dataset.flush()
    _, packed = dataset.id.read_direct_chunk((0, 0))
    for corner in product(range(0, side, len(chunk)), repeat=2):
        dataset.id.write_direct_chunk(corner, packed)
