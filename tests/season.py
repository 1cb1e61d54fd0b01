"""A made-up season in the products' own layouts, and the table of the same values, worked out by formula.

The land is a patchwork in UTM zone 14, with one field in the middle of each patch.
"""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
import xarray as xr
from pyproj import Transformer

from tests.samples import write_raster

HOME = "EPSG:32614"
WEST_M, NORTH_M = 700_000.0, 4_300_000.0
HOMOLOSINE = "+proj=igh +lat_0=0 +lon_0=0 +datum=WGS84 +units=m +no_defs"
SINUSOIDAL = "+proj=sinu +R=6371007.181 +units=m +no_defs"
EASE_M, EASE_CORNER = 9008.055210, (-17367530.45, 7314540.83)
START = pd.Timestamp("2025-05-02")
# Each track's CRS, pixel, angle, time of day and lasting offset in dB.
TRACKS = {
    "019A": (HOME, 20, 35, "00:15", 0),
    "091D": (HOME, 30, 41, "12:30", -1),
    "163A": ("EPSG:32615", 25, 45, "00:07", -2),
}
COVERS = {40: "crop", 30: "grass", 10: "tree"}


def convert(x, y, source, target):
    return Transformer.from_crs(source, target, always_xy=True).transform(x, y)


def wetness(days):
    return 0.22 + 0.09 * np.sin(days / 5) + 0.03 * np.cos(days / 1.7)


def greenness(days, east_m):
    return 0.3 + 0.002 * np.minimum(days, 250) + 1e-6 * east_m


def temperature_k(days):
    return np.where(np.floor(days) == 8, 270.0, 290.0)  # one frozen pass


def write_smap(path, day, moisture, flag=0, evening=0.5, cells=np.s_[280:330, 860:920]):
    """SMAP L3 enhanced, on its global grid, with values in `cells` alone."""
    seconds = (pd.Timestamp(day) - pd.Timestamp("2000-01-01 12:00")).total_seconds()
    with h5py.File(path, "w") as file:
        for group, end, value, hour in (("AM", "", moisture, 12.4), ("PM", "_pm", evening, 0.3)):
            layers = {
                "soil_moisture": (value, "f4", -9999),
                "retrieval_qual_flag": (flag, "u2", 65534),
                "vegetation_water_content": (2.5, "f4", -9999),
                "tb_time_seconds": (seconds + 3600 * hour, "f8", -9999),
            }
            for name, (values, kind, fill) in layers.items():
                file.create_dataset(
                    f"Soil_Moisture_Retrieval_Data_{group}/{name}{end}",
                    (1624, 3856),
                    kind,
                    chunks=(203, 482),
                    fillvalue=fill,
                    compression="gzip",
                )[cells] = values
    return path


@dataclass
class Season:
    folder: Path
    dates: int = 30
    patches: int = 4
    """On a side."""
    patch_m: float = 600.0

    def __post_init__(self):
        self.side_m = self.patches * self.patch_m
        self.passes = [
            (START + pd.Timedelta(days=4 * n) + pd.Timedelta(f"{TRACKS[track][3]}:00"), track)
            for n, track in zip(range(self.dates), list(TRACKS) * self.dates, strict=False)
        ]
        self.last_day = 4 * self.dates

    def _grid(self, crs, pixel, margin=3):
        """A transform that covers the land, and its pixels' centres at home."""
        x, y = convert(
            *np.meshgrid([WEST_M, WEST_M + self.side_m], [NORTH_M, NORTH_M - self.side_m]), HOME, crs
        )
        left, top = pixel * (np.floor(x.min() / pixel) - margin), pixel * (np.ceil(y.max() / pixel) + margin)
        centres = np.meshgrid(
            np.arange(left + pixel / 2, x.max() + margin * pixel, pixel),
            np.arange(top - pixel / 2, y.min() - margin * pixel, -pixel),
        )
        x, y = convert(*centres, crs, HOME)
        return (pixel, 0, left, 0, -pixel, top), x - WEST_M, NORTH_M - y

    def _patch(self, east_m, south_m):
        row, col = (
            np.clip(metres // self.patch_m, 0, self.patches - 1).astype(int) for metres in (south_m, east_m)
        )
        return row * self.patches + col

    @staticmethod
    def _hh_db(patch, time, track):
        days = (time - START) / pd.Timedelta(days=1)
        return -16 + patch % 5 + (8 + 2 * (patch % 3)) * (wetness(days) - 0.2) + TRACKS[track][4]

    def _write_scene(self, number, time, track):
        crs, pixel, angle, _, _ = TRACKS[track]
        transform, east_m, south_m = self._grid(crs, pixel, margin=3 + number % 4)
        hh = 10 ** (self._hh_db(self._patch(east_m, south_m), time, track) / 10) / np.cos(np.radians(angle))
        speckle = np.random.default_rng(number).gamma(40, 1 / 40, (2, *hh.shape))
        x = transform[2] + pixel * (np.arange(hh.shape[1]) + 0.5)
        y = transform[5] - pixel * (np.arange(hh.shape[0]) + 0.5)
        name = f"NISAR_L2_PR_GCOV_001_{track[:3]}_{track[3]}_020_4005_DHDH_A_{time:%Y%m%dT%H%M%S}_P05036.h5"
        with h5py.File(self.folder / "radar" / name, "w") as file:
            grids = file.create_group("science/LSAR/GCOV/grids/frequencyA")
            for term, values in (("HHHH", hh * speckle[0]), ("HVHV", hh * speckle[1] / 5)):
                grids.create_dataset(
                    term,
                    data=values.astype("f4"),
                    chunks=tuple(np.minimum(hh.shape, 512)),
                    compression="gzip",
                    compression_opts=1,
                )
            grids.update(xCoordinates=x, yCoordinates=y, projection=np.uint32(crs[5:]))
            metadata = file.create_group("science/LSAR/GCOV/metadata")
            metadata["sourceData/swaths/frequencyA/centerFrequency"] = 1.26e9
            metadata.create_group("radarGrid").update(
                xCoordinates=x[[0, -1]],
                yCoordinates=y[[0, -1]],
                heightAboveEllipsoid=[0.0, 1000.0],
                incidenceAngle=np.full((2, 2, 2), angle, "f4"),
            )
            file["science/LSAR/identification/zeroDopplerStartTime"] = time.isoformat().encode()

    def _centres_m(self):
        row, col = np.divmod(np.arange(self.patches**2), self.patches)
        return (col + 0.5) * self.patch_m, (row + 0.5) * self.patch_m

    def _write_fields(self):
        east_m, south_m = self._centres_m()
        x, y, half = WEST_M + east_m, NORTH_M - south_m, self.patch_m / 3
        boxes = shapely.box(x - half, y - half, x + half, y + half)[::-1]
        shapes = shapely.transform(boxes, lambda xy: np.column_stack(convert(*xy.T, HOME, "EPSG:5070")))
        names = np.array([f"field {n}" for n in range(len(shapes))], object)[::-1]
        pyogrio.raw.write(
            self.folder / "fields.gpkg",
            shapely.to_wkb(shapes),
            [names],
            ["name"],
            geometry_type="Polygon",
            crs="EPSG:5070",
        )

    def _write_layers(self):
        transform, east_m, south_m = self._grid("EPSG:4326", 1 / 12_000, margin=30)
        codes = np.array(list(COVERS), "u1")[self._patch(east_m, south_m) % 3]
        is_canal = (east_m % self.patch_m) < self.patch_m / 10
        write_raster(
            self.folder / "ESA_WorldCover_10m_2021_v200_N36W099_Map.tif",
            np.where(is_canal, np.uint8(80), codes),
            transform,
            "EPSG:4326",
            nodata=0,
            tiled=True,
        )
        transform, east_m, south_m = self._grid(HOMOLOSINE, 250)
        for name, values in (
            ("sand", 300 + 100 * east_m / self.side_m),
            ("clay", 200 + 0 * east_m),
            ("silt", 0 * east_m + 400),
        ):
            write_raster(
                self.folder / "soil" / f"{name}_0-5cm_mean.tif",
                values.round().astype("i2"),
                transform,
                HOMOLOSINE,
                nodata=-32768,
            )
        transform, east_m, _ = self._grid(SINUSOIDAL, 231.656)
        for number, days in enumerate(range(-24, self.last_day + 16, 16)):
            values = (1e4 * greenness(days + 8, east_m)).round().astype("i2")
            if number == 3:
                values[:, ::2] = -3000  # cloud
            first = START + pd.Timedelta(days=days)
            write_raster(
                self.folder / "ndvi" / f"MOD13Q1.061__250m_16_days_NDVI_doy{first:%Y%j}_aid0001.tif",
                values,
                transform,
                SINUSOIDAL,
            )

    def _write_era5(self):
        times = pd.date_range(START, periods=24 * self.last_day, freq="h")
        days = ((times - START) / pd.Timedelta(days=1)).to_numpy()[:, None, None]
        lat, lon = np.arange(39.2, 37.95, -0.1), np.arange(263, 264.25, 0.1)
        everywhere = np.zeros((len(lat), len(lon)), "f4")
        dims = ("valid_time", "latitude", "longitude")
        layers = {
            "swvl2": (0.4 + 0 * days, "m**3 m**-3"),
            "swvl1": (wetness(days) + 0.04, "m**3 m**-3"),
            "stl1": (temperature_k(days), "K"),
        }
        variables = {
            name: (dims, (values + everywhere).astype("f4"), {"units": units})
            for name, (values, units) in layers.items()
        }
        xr.Dataset(variables, dict(zip(dims, (times, lat, lon), strict=True))).to_netcdf(
            self.folder / "era5-land.nc", engine="h5netcdf"
        )

    def write(self, coarse="era5"):
        """The words of the command that reads it all."""
        for name in ("radar", "soil", "ndvi", "smap"):
            (self.folder / name).mkdir(parents=True)
        for number, (time, track) in enumerate(self.passes):
            self._write_scene(number, time, track)
        self._write_fields()
        self._write_layers()
        if coarse == "era5":
            self._write_era5()
        for time, _ in self.passes if coarse == "smap" else ():
            day = time.normalize()
            value = wetness((day - START).days)
            write_smap(
                self.folder / "smap" / f"SMAP_L3_SM_P_E_{day:%Y%m%d}_R19240_001.h5",
                day,
                value,
                evening=value - 0.03,
            )
        flags = {
            "--fields": "fields.gpkg",
            "--ndvi": "ndvi",
            "--land-cover": "ESA_WorldCover_10m_2021_v200_N36W099_Map.tif",
            "--sand": "soil",
            "--clay": "soil",
            "--coarse": "era5-land.nc" if coarse == "era5" else "smap",
        }
        return [
            self.folder / "radar",
            *(word for flag, name in flags.items() for word in (flag, self.folder / name)),
        ]

    def table(self, coarse="era5"):
        east_m, south_m = self._centres_m()
        lon, lat = convert(WEST_M + east_m, NORTH_M - south_m, HOME, "EPSG:4326")
        patch, parts = np.arange(self.patches**2), []
        for time, track in self.passes:
            days, hours = (time - START).days, round((time - START) / pd.Timedelta(hours=1) - 1e-6)
            hh_db = self._hh_db(patch, time, track)
            of_the_product = {
                "coarse_mv_m3m3": wetness(hours / 24) + 0.04,
                "soil_temperature_c": float(temperature_k(days)) - 273.15,
            }
            if coarse == "smap":
                of_the_product = {
                    "coarse_mv_m3m3": wetness(days) - 0.03 * (time.hour < 6),
                    "coarse_vwc_kg_m2": 2.5,
                }
            columns = {
                "field_id": [f"field {n}" for n in patch],
                "date": f"{time:%Y-%m-%d}",
                "track": track,
                "lat_deg": lat,
                "lon_deg": lon,
                "frequency_ghz": 1.26,
                "incidence_deg": TRACKS[track][2],
                "sigma0_hh_db": hh_db,
                "sigma0_hv_db": hh_db - 10 * np.log10(5),
                "land_cover": np.array(list(COVERS.values()))[patch % 3],
                "ndvi": greenness(days, east_m),
                "sand_frac": 0.3 + 0.1 * east_m / self.side_m,
                "clay_frac": 0.2,
            }
            parts.append(pd.DataFrame(columns | of_the_product, patch))
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
