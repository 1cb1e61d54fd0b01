"""The made-up farm's files, each laid out as its product is."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import pandas as pd
import pyogrio.raw
import rasterio
import shapely

from polsoil._arrays import Array
from polsoil._files import PathLike, writing
from polsoil.examples import farm
from polsoil.examples.farm import FIELDS, GRID, START
from polsoil.geo.crs import LON_LAT, projected

_MARK = "made-up.txt"
_ABOUT = (
    "Made-up files from `polsoil example`. They have the layouts of real products, and none of their data.\n"
)
_LOOKS, _SCATTER_DB, _REVISIT_DAYS = 6, 0.3, 12
_WORLDCOVER = {"tree": 10, "grass": 30, "crop": 40, "water": 80}
_POND = np.s_[52:60, 84:96]
_MARGIN_PIXELS = 2
_PROBED = ["Top", "Barn", "Pivot", "Home", "Meadow", "Sandy"]
_PROBE_ERROR_M3M3, _SMAP_ERROR_M3M3, _SMAP_BIAS_M3M3 = 0.01, 0.02, 0.02
_SMAP_SHAPE, _SMAP_CELLS = (1624, 3856), np.s_[280:330, 860:920]
_NDVI_SCALE, _NDVI_DAYS = 1e-4, 10


class Track(NamedTuple):
    number: int
    direction: str
    first_day: int
    time_utc: str
    incidence_deg: float


class Pass(NamedTuple):
    track: Track
    time: Any
    gamma0: dict[str, Array]


_NISAR_GHZ, _NISAR_TRACKS = 1.26, (Track(19, "A", 2, "12:15", 37), Track(91, "D", 7, "00:30", 43))
_SENTINEL_GHZ, _SENTINEL_TRACKS = 5.405, (Track(34, "A", 4, "00:21", 39),)


def _passes(
    tracks: tuple[Track, ...], frequency_ghz: float, moisture: Array, random: np.random.Generator
) -> Iterator[Pass]:
    for track in tracks:
        for day in range(track.first_day, farm.DAYS, _REVISIT_DAYS):
            scatter = 10 ** (random.normal(0, _SCATTER_DB, len(FIELDS)) / 10)
            gamma0 = {}
            for channel, power in farm.sigma0(moisture[day], day, frequency_ghz, track.incidence_deg).items():
                image = (power * scatter)[farm.field_of_each_pixel()] / np.cos(
                    np.radians(track.incidence_deg)
                )
                image[_POND] = image.min() / 10
                gamma0[channel] = (image * random.gamma(_LOOKS, 1 / _LOOKS, GRID.shape)).astype(np.float32)
            yield Pass(track, START + pd.Timedelta(days=day) + pd.Timedelta(f"{track.time_utc}:00"), gamma0)


def _write_raster(path: Path, values: Array, scale: float = 1.0) -> None:
    path.parent.mkdir(exist_ok=True)
    place = {"crs": GRID.crs, "transform": rasterio.Affine(*GRID.transform or ())}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, dtype=values.dtype, **place) as raster:
        raster.write(values, 1)
        raster.scales = (scale,)


def _write_gcov(folder: Path, overpass: Pass) -> None:
    track, time, gamma0 = overpass
    x = GRID.coordinates_of(np.zeros(1), np.arange(GRID.shape[1]) + 1 / 2)[0]
    y = GRID.coordinates_of(np.arange(GRID.shape[0]) + 1 / 2, np.zeros(1))[1]
    name = f"NISAR_L2_PR_GCOV_001_{track.number:03}_{track.direction}_020_4005_DHDH_A_{time:%Y%m%dT%H%M%S}.h5"
    folder.mkdir(exist_ok=True)
    with h5py.File(folder / name, "w") as file:
        grids = file.create_group("science/LSAR/GCOV/grids/frequencyA")
        grids.update(HHHH=gamma0["HH"], HVHV=gamma0["HV"], xCoordinates=x, yCoordinates=y)
        grids["projection"] = np.uint32(str(GRID.crs).removeprefix("EPSG:"))
        metadata = file.create_group("science/LSAR/GCOV/metadata")
        metadata["sourceData/swaths/frequencyA/centerFrequency"] = _NISAR_GHZ * 1e9
        metadata.create_group("radarGrid").update(
            xCoordinates=x[[0, -1]],
            yCoordinates=y[[0, -1]],
            heightAboveEllipsoid=[0.0, 1000.0],
            incidenceAngle=np.full((2, 2, 2), track.incidence_deg, np.float32),
        )
        file["science/LSAR/identification/zeroDopplerStartTime"] = time.isoformat().encode()


def _write_opera(folder: Path, overpass: Pass) -> None:
    track, time, gamma0 = overpass
    stem = f"OPERA_L2_RTC-S1_T{track.number:03}-071234-IW2_{time:%Y%m%dT%H%M%S}Z_20261001T000000Z_S1C_30_v1.0"
    _write_raster(folder / f"{stem}_VV.tif", gamma0["VV"])
    _write_raster(folder / f"{stem}_VH.tif", gamma0["HV"])


def _write_smap(folder: Path, day: Any, moisture_m3m3: float) -> None:
    """The morning pass, on the global grid."""
    layers = {
        "soil_moisture": (moisture_m3m3, np.float32, -9999),
        "retrieval_qual_flag": (0, np.uint16, 65534),
        "vegetation_water_content": (1.5, np.float32, -9999),
    }
    folder.mkdir(exist_ok=True)
    with h5py.File(folder / f"SMAP_L3_SM_P_E_{day:%Y%m%d}_R19240_001.h5", "w") as file:
        group = file.create_group("Soil_Moisture_Retrieval_Data_AM")
        for name, (value, kind, fill) in layers.items():
            group.create_dataset(name, _SMAP_SHAPE, kind, fillvalue=fill, compression="gzip")[_SMAP_CELLS] = (
                value
            )


def _outlines() -> Array:
    top, left = np.multiply(np.divmod(np.arange(len(FIELDS)), farm.FIELDS_ACROSS), farm.FIELD_PIXELS)
    far = farm.FIELD_PIXELS - _MARGIN_PIXELS
    north_west = GRID.coordinates_of(top + _MARGIN_PIXELS, left + _MARGIN_PIXELS)
    return np.asarray(shapely.box(*north_west, *GRID.coordinates_of(top + far, left + far)))


def _write_land(folder: Path) -> None:
    names = [FIELDS["name"].to_numpy(object)]
    pyogrio.raw.write(
        folder / "fields.gpkg",
        shapely.to_wkb(_outlines()),
        names,
        ["name"],
        geometry_type="Polygon",
        crs=GRID.crs,
    )
    codes = FIELDS["cover"].map(_WORLDCOVER).to_numpy(np.uint8)[farm.field_of_each_pixel()]
    codes[_POND] = _WORLDCOVER["water"]
    _write_raster(folder / "worldcover.tif", codes)
    for day in range(0, farm.DAYS + 1, _NDVI_DAYS):
        counts = np.rint(farm.ndvi(day) / _NDVI_SCALE).astype(np.int16)[farm.field_of_each_pixel()]
        _write_raster(
            folder / "ndvi" / f"ndvi_{START + pd.Timedelta(days=day):%Y-%m-%d}.tif", counts, _NDVI_SCALE
        )


def _write_probes(path: Path, moisture: Array, random: np.random.Generator) -> None:
    """A logger's table, with a reading every three hours."""
    times = pd.date_range(START, periods=8 * farm.DAYS, freq="3h")
    centres = shapely.get_coordinates(shapely.centroid(_outlines()))
    lon_deg, lat_deg = projected(centres[:, 0], centres[:, 1], str(GRID.crs), LON_LAT)
    probed = np.flatnonzero(FIELDS["name"].isin(_PROBED))
    field, time = np.repeat(probed, len(times)), np.tile(np.arange(len(times)), len(probed))
    truth = moisture[(times - START).days[time], field]
    readings = {
        "station": FIELDS["name"].to_numpy()[field],
        "lat": lat_deg[field].round(5),
        "lon": lon_deg[field].round(5),
        "depth_cm": 5,
        "datetime": times[time],
        "soil_moisture": random.normal(truth, _PROBE_ERROR_M3M3).round(3),
    }
    pd.DataFrame(readings).to_csv(path, index=False)


def write_example(output: PathLike, overwrite: bool = False, seed: int = 0) -> Path:
    output = Path(output)
    moisture, random = farm.moisture_m3m3(seed), np.random.default_rng([seed, 1])
    with writing(output, overwrite) as folder:
        folder.mkdir()
        (folder / _MARK).write_text(_ABOUT, encoding="utf-8")
        for overpass in _passes(_NISAR_TRACKS, _NISAR_GHZ, moisture, random):
            _write_gcov(folder / "nisar", overpass)
        for overpass in _passes(_SENTINEL_TRACKS, _SENTINEL_GHZ, moisture, random):
            _write_opera(folder / "sentinel1", overpass)
        rain_fed = moisture[:, ~FIELDS["is_irrigated"]].mean(axis=1)
        seen = random.normal(rain_fed + _SMAP_BIAS_M3M3, _SMAP_ERROR_M3M3)
        for day in range(0, farm.DAYS, 2):
            _write_smap(folder / "smap", START + pd.Timedelta(days=day), seen[day])
        _write_land(folder)
        _write_probes(folder / "probes.csv", moisture, random)
    return output
