"""One small pass of NISAR's GCOV, in each form in which users get it."""

from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from tests.samples import write_raster

PLACE, CRS = (20, 0, 697_800, 0, -20, 4_300_700), "EPSG:32614"
SIGMA0 = {"HHHH": 10**-1.4, "HVHV": 10**-2.4}


def gcov_name(day, release="P05036", counter="001", mode="4005_DHDH"):
    stamps = f"{day:%Y%m%d}T000000_{day:%Y%m%d}T000030"
    return f"NISAR_L2_PR_GCOV_025_019_A_017_{mode}_A_{stamps}_{release}_N_F_J_{counter}"


def gcov_layers(gain=1.0):
    """Of 12 by 12 pixels, the first row is masked and the second has slipped. Both are far too bright."""
    row = np.arange(12)[:, None] * np.ones(12)
    layers = {
        term: (gain * power / 0.8 * np.where(row < 2, 9, 1)).astype("f4") for term, power in SIGMA0.items()
    }
    return layers | {
        "mask": (row > 0).astype("u1"),
        "inputDataExceptionMask": (768 + 2 * (row == 1)).astype("u2"),
        "rtcGammaToSigmaFactor": np.full(row.shape, 0.8, "f4"),
        "numberOfLooks": np.full(row.shape, 5, "f4"),
    }


def _coordinates():
    return {
        "yCoordinates": PLACE[5] - 20 * (np.arange(12) + 0.5),
        "xCoordinates": PLACE[2] + 20 * (np.arange(12) + 0.5),
    }


def gcov_granule(name, layers, frequency="frequencyA"):
    with h5py.File(f"{name}.h5", "w") as file:
        file.create_group(f"science/LSAR/GCOV/grids/{frequency}").update(
            layers | _coordinates() | {"projection": 32614}
        )


def _gcov_cube(layers):
    return xr.Dataset(
        {name: (tuple(_coordinates()), v) for name, v in layers.items()}, _coordinates(), {"crs": CRS}
    )


def _gcov_files(pattern, name, layers):
    for number, (layer, values) in enumerate(layers.items()):
        path = Path(name).with_name(pattern.format(name=Path(name).name, layer=layer, number=number))
        write_raster(path, values, PLACE, CRS)


def _harmony(name, layers):
    pattern = "4000{number}_{name}_science_LSAR_GCOV_grids_frequencyA_{layer}_subsetted.tif"
    _gcov_files(pattern, name, layers)
    _gcov_files(pattern.replace("frequencyA", "frequencyB"), name, gcov_layers(2))


RADAR = {
    "granules": gcov_granule,
    "NetCDF": lambda name, layers: _gcov_cube(layers).to_netcdf(f"{name}_subset.nc", engine="h5netcdf"),
    "Zarr": lambda name, layers: _gcov_cube(layers).to_zarr(f"{name}.zarr", consolidated=False),
    "a file for each layer": lambda name, layers: _gcov_files("{name}_{layer}.tif", name, layers),
    "Harmony": _harmony,
    "bands": lambda name, layers: write_raster(
        f"{name}.tif", np.array(list(layers.values()), "f4"), PLACE, CRS, layers
    ),
    "renamed": lambda name, layers: _gcov_cube(layers).to_netcdf(
        Path(name).with_name(f"farm_{name.split('_')[11]}.nc"), engine="h5netcdf"
    ),
}
