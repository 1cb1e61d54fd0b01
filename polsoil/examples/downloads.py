"""The made-up farm's files, each laid out as its product is."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyogrio.raw
import rasterio
import shapely

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil._files import PathLike, writing
from polsoil._version import __version__
from polsoil.examples import farm
from polsoil.examples.farm import DATES, FIELDS, FIRST_RADAR_DATE, GRID
from polsoil.examples.passes import NISAR, POND, SENTINEL_1, Pass, passes
from polsoil.files.fetched import AREA, Entry, Manifest, Product
from polsoil.geo.crs import LON_LAT, projected

_MARK = "made-up.txt"
_ABOUT = (
    "Made-up files from `polsoil example`. They have the layouts of real products, and none of their data.\n"
)
_WORLDCOVER = {"tree": 10, "grass": 30, "crop": 40, "water": 80}
_MARGIN_PIXELS = 2
_PROBED = ["Pivot", "Home", "Meadow"]
_PROBE_ERROR_M3M3, _SMAP_ERROR_M3M3, _SMAP_BIAS_M3M3 = 0.01, 0.02, 0.02
_SMAP_SHAPE, _SMAP_CELLS, _SMAP_REVISIT = (1624, 3856), np.s_[280:330, 860:920], "2D"
_NDVI_SCALE, _NDVI_REVISIT = 1e-4, "10D"
_SOIL_MAP_ERROR, _GRAMS_PER_KG = 0.15, 1000  # the error is a share of the value
_GRID_RAIN_ERROR, _GRID_TEMPERATURE_ERROR_C = 0.5, 1.0  # that of the rain is of its logarithm
_FETCHED = {
    "nisar": (),
    "smap": ("coarse_mv_m3m3",),
    "weather": ("precipitation_mm", "air_temperature_c"),
    "worldcover": ("land_cover",),
    "ndvi": ("ndvi",),
    "soil": ("sand_frac", "clay_frac"),
}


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
        metadata["sourceData/swaths/frequencyA/centerFrequency"] = NISAR.frequency_ghz * 1e9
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
    _write_raster(folder / f"{stem}_VH.tif", gamma0["VH"])


def _write_smap(folder: Path, day: pd.Timestamp, moisture_m3m3: float) -> None:
    """Write the morning pass, on the global grid."""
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


def _lon_lat_deg() -> tuple[Array, Array]:
    x, y = shapely.get_coordinates(shapely.centroid(_outlines())).T
    return projected(x, y, str(GRID.crs), LON_LAT)


def _write_outlines(path: Path, key: str) -> None:
    names = [FIELDS["name"].to_numpy(object)]
    pyogrio.raw.write(path, shapely.to_wkb(_outlines()), names, [key], geometry_type="Polygon", crs=GRID.crs)


def _write_land(folder: Path, end: pd.Timestamp, random: np.random.Generator) -> None:
    _write_outlines(folder / "fields.gpkg", "name")
    codes = FIELDS["cover"].map(_WORLDCOVER).to_numpy(np.uint8)[farm.field_of_each_pixel()]
    codes[POND] = _WORLDCOVER["water"]
    _write_raster(folder / "worldcover.tif", codes)
    for date in pd.date_range(FIRST_RADAR_DATE, end, freq=_NDVI_REVISIT):
        counts = np.rint(farm.ndvi(date) / _NDVI_SCALE).astype(np.int16)[farm.field_of_each_pixel()]
        _write_raster(folder / "ndvi" / f"ndvi_{date:%Y-%m-%d}.tif", counts, _NDVI_SCALE)
    shares = FIELDS[["sand_frac", "clay_frac"]].assign(silt=1 - FIELDS["sand_frac"] - FIELDS["clay_frac"])
    shares *= random.lognormal(0, _SOIL_MAP_ERROR, shares.shape)
    for part in ("sand", "clay"):
        g_per_kg = (_GRAMS_PER_KG * shares[f"{part}_frac"] / shares.sum(axis=1)).to_numpy().astype(np.int16)
        _write_raster(folder / "soil" / f"{part}_0-5cm_mean.tif", g_per_kg[farm.field_of_each_pixel()])


def _write_weather(folder: Path, season: farm.Season, end: pd.Timestamp, random: np.random.Generator) -> None:
    """Write NASA POWER's table, which errs as a coarse grid does."""
    rain_factor = random.lognormal(-(_GRID_RAIN_ERROR**2) / 2, _GRID_RAIN_ERROR, len(DATES))  # of mean 1
    days = pd.DataFrame(
        {
            "YEAR": DATES.year,
            "DOY": DATES.day_of_year,
            "PRECTOTCORR": season.rain_mm * rain_factor,
            "T2M": random.normal(season.air_temperature_c, _GRID_TEMPERATURE_ERROR_C),
        }
    )
    lon_deg, lat_deg = np.mean(_lon_lat_deg(), axis=1)
    header = (
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Daily Data",
        f"Dates (month/day/year): {DATES[0]:%m/%d/%Y} through {end:%m/%d/%Y} in UTC",
        f"Location: latitude {lat_deg:.3f} longitude {lon_deg:.3f}",
        "PRECTOTCORR Precipitation Corrected (mm/day)",
        "T2M Temperature at 2 Meters (C)",
        "-END HEADER-",
    )
    table = days[end >= DATES].to_csv(index=False, float_format="%.2f", lineterminator="\n")
    folder.mkdir()
    (folder / "POWER_Point_Daily.csv").write_text("\n".join([*header, table]), encoding="utf-8")


def _readings(season: farm.Season, end: pd.Timestamp, random: np.random.Generator) -> pd.DataFrame:
    """Give what a logger in every field would read, every three hours."""
    times = pd.date_range(FIRST_RADAR_DATE, DATES[-1] + pd.Timedelta(days=1), freq="3h", inclusive="left")
    lon_deg, lat_deg = _lon_lat_deg()
    field, time = np.indices((len(FIELDS), len(times))).reshape(2, -1)
    truth = season.surface_m3m3[(times - DATES[0]).days[time], field]
    readings = {
        "station": FIELDS["name"].to_numpy()[field],
        "lat": lat_deg[field].round(5),
        "lon": lon_deg[field].round(5),
        "depth_cm": 5,
        "datetime_utc": times[time],
        "soil_moisture": random.normal(truth, _PROBE_ERROR_M3M3).clip(min=0).round(3),
    }
    return pd.DataFrame(readings)[times[time].normalize() <= end]


def _write_as_fetched(downloads: Path, folder: Path, end: pd.Timestamp) -> None:
    """Copy the downloads into a folder such as `polsoil fetch` fills."""
    (folder / "worldcover").mkdir(parents=True)
    shutil.copy(downloads / "worldcover.tif", folder / "worldcover")
    _write_outlines(folder / AREA, "field_id")
    products = {}
    for name, inputs in _FETCHED.items():
        if (downloads / name).is_dir():
            shutil.copytree(downloads / name, folder / name)
        files = {path.name: Entry(url="", state="fetched") for path in sorted((folder / name).iterdir())}
        products[name] = Product(title=f"Made-up {name}", licence="", citation="", inputs=inputs, files=files)
    lon_deg, lat_deg = _lon_lat_deg()
    Manifest(
        polsoil_version=__version__,
        is_made_up=True,
        bounds_deg=(lon_deg.min(), lat_deg.min(), lon_deg.max(), lat_deg.max()),
        start=f"{FIRST_RADAR_DATE:%Y-%m-%d}",
        end=f"{end:%Y-%m-%d}",
        products=products,
    ).save(folder)


def _last_date(end: str | None) -> pd.Timestamp:
    allowed = DATES[DATES.month > FIRST_RADAR_DATE.month].strftime("%Y-%m-%d")
    if end and end not in allowed:
        raise PolsoilError(f"--end is '{end}': give a date from {allowed[0]} to {allowed[-1]}.")
    return pd.Timestamp(end or allowed[-1])


def write_example(output: PathLike, overwrite: bool = False, seed: int = 0, end: str | None = None) -> Path:
    """Write the farm's files as they stood on the date `end`. A later date only adds to them."""
    output, last_date = Path(output), _last_date(end)
    season, random = farm.season(seed), np.random.default_rng([seed, 1])
    with writing(output, overwrite) as folder:
        folder.mkdir()
        (folder / _MARK).write_text(_ABOUT, encoding="utf-8")
        for radar, name, write in ((NISAR, "nisar", _write_gcov), (SENTINEL_1, "sentinel1", _write_opera)):
            for overpass in passes(radar, season, random):
                if overpass.time.normalize() <= last_date:
                    write(folder / name, overpass)
        rain_fed_m3m3 = season.surface_m3m3[:, ~FIELDS["is_irrigated"]].mean(axis=1)
        smap_m3m3 = pd.Series(random.normal(rain_fed_m3m3 + _SMAP_BIAS_M3M3, _SMAP_ERROR_M3M3), DATES)
        for date in pd.date_range(FIRST_RADAR_DATE, last_date, freq=_SMAP_REVISIT):
            _write_smap(folder / "smap", date, smap_m3m3[date])
        _write_land(folder, last_date, random)
        _write_weather(folder / "weather", season, last_date, random)
        readings = _readings(season, last_date, random)
        readings.to_csv(folder / "every-field.csv", index=False)
        readings[readings["station"].isin(_PROBED)].to_csv(folder / "probes.csv", index=False)
        _write_as_fetched(folder, folder / "farm", last_date)
    return output
