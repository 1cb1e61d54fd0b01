"""A made-up season as the archives hold it: whole files in their real layouts, with their catalogues'
records.

The records have the shapes of real responses, which `tests/fetch/test_recorded.py` reads too.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyogrio.raw
import pyproj
import shapely
import shapely.affinity

from tests.samples import repeat_a_chunk, write_raster
from tests.season import HOME, HOMOLOSINE, SINUSOIDAL, convert, wetness, write_smap

WEST_M, NORTH_M = 686_000.0, 4_314_000.0  # the corner of every radar file
FARM = (700_000, 4_299_400, 700_900, 4_300_000)
START, END = "2026-10-15", "2026-10-28"
GCOV = {"P05023": "C2854338529-ASF", "P05036": "C3622241360-ASF"}
SME2, OPERA, STATIC, SMAP = "C2854344945-ASF", "C2777436413-ASF", "C2795135174-ASF", "C2938664763-NSIDC_CPRD"
COG = {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "deflate", "zlevel": 1}
PACKING = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def degrees_of(box):
    west, south, east, north = box
    lon, lat = convert([west, east, east, west], [south, south, north, north], HOME, "EPSG:4326")
    return min(lon), min(lat), max(lon), max(lat)


def write_farm(path, box=FARM):
    west, south, east, north = box
    middle = (west + east) / 2
    shapes = [shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)]
    columns = [np.array(["west", "east"], object), np.array(["corn", ""], object)]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, ["name", "crop"], geometry_type="Polygon", crs=HOME
    )
    return path


def powers(time, side, level_db=-14):
    """Co- and cross-polar, of a patchwork whose looks grow towards the east."""
    patches = np.arange(side) // 20
    level = np.random.default_rng(0).normal(level_db, 1.5, (patches[-1] + 1,) * 2)[np.ix_(patches, patches)]
    mean = 10 ** ((level + 15 * (wetness(time.day_of_year) - 0.2)) / 10)
    looks = np.linspace(3, 9, side)
    speckle = np.random.default_rng(time.day_of_year).gamma(looks, 1 / looks, (2, side, side))
    return (np.stack([mean, mean / 7]) * speckle).astype("f4")


def nisar_name(level, time, release):
    stamp = f"{time:%Y%m%dT%H%M%S}"
    return f"NISAR_{level}_033_141_D_067_2005_DHDH_A_{stamp}_{stamp}_{release}_N_F_J_001"


def _identify(file, name, time):
    stated = {"granuleId": name, "zeroDopplerStartTime": time.isoformat(), "orbitPassDirection": "Descending"}
    group = file.create_group("science/LSAR/identification")
    group.update({key: np.bytes_(text) for key, text in stated.items()}, trackNumber=np.uint32(141))


def write_gcov(path, time, side=1100, pixel_m=20, corner=(WEST_M, NORTH_M), epsg=32614):
    """Paged, as the real one is. A large one repeats its first chunk."""
    own, rng = side if side < 2000 else 512, np.random.default_rng(1)
    layers = dict(zip(("HHHH", "HVHV"), powers(time, own), strict=True))
    layers["mask"] = np.broadcast_to((np.arange(own) % 31 > 2).astype("u1"), (own, own))
    layers["numberOfLooks"] = rng.normal(5, 0.1, (own, own)).astype("f4")
    layers["rtcGammaToSigmaFactor"] = rng.normal(0.77, 0.02, (own, own)).astype("f4")
    centres_m = pixel_m * (np.arange(side) + 0.5)
    nodes_m = np.linspace(-2000, side * pixel_m + 2000, 60)
    nodes = {"xCoordinates": corner[0] + nodes_m, "yCoordinates": corner[1] - nodes_m}
    with h5py.File(path, "w", fs_strategy="page", fs_page_size=2**22) as file:
        _identify(file, path.stem, time)
        grids = file.create_group("science/LSAR/GCOV/grids/frequencyA")
        for name, values in layers.items():
            if own == side:
                grids.create_dataset(name, data=values, chunks=(min(side, 512),) * 2, **PACKING)
            else:
                repeat_a_chunk(grids, name, values, side)
        grids.update(xCoordinates=corner[0] + centres_m, yCoordinates=corner[1] - centres_m)
        grids["projection"] = np.uint32(epsg)
        metadata = file.create_group("science/LSAR/GCOV/metadata")
        metadata["sourceData/swaths/frequencyA/centerFrequency"] = 1.239e9
        metadata["processingInformation/parameters/referenceTerrainHeight"] = np.full((9, 9), 420, "f4")
        heights_m = np.arange(-500.0, 9001, 500)
        angles = (
            35 + np.linspace(0, 2, 60) ** 2 + np.linspace(0, 1, 60)[:, None] + heights_m[:, None, None] / 2000
        )
        cube = metadata.create_group("radarGrid")
        cube.update(nodes, heightAboveEllipsoid=heights_m)
        cube.create_dataset("incidenceAngle", data=angles.astype("f4"), chunks=(1, 60, 60), **PACKING)
        noise = metadata.create_group("calibrationInformation/frequencyA/noiseEquivalentBackscatter")
        noise.update(nodes, HV=np.broadcast_to(np.linspace(0.001, 0.003, 60), (60, 60)))


def write_sme2(path, time, side=700):
    x, y = convert(FARM[0], FARM[3], HOME, "EPSG:6933")
    offsets_m = 200.179 * (np.arange(side) - 600)
    layers = dict(
        zip(
            ("radarData/frequencyA/sigma0HH", "radarData/frequencyA/sigma0HV"),
            powers(time, side),
            strict=True,
        )
    )
    constants = {
        "soilMoisture": 0.25,
        "ancillaryData/localIncidenceAngle": 38,
        "algorithmCandidates/DSG/soilMoisture": 0.3,
    }
    layers |= {name: np.full((side, side), value, "f4") for name, value in constants.items()}
    layers["retrievalQualityFlag"] = np.zeros((side, side), "i2")
    with h5py.File(path, "w") as file:
        _identify(file, path.stem, time)
        grids = file.create_group("science/LSAR/SME2/grids")
        grids.update(xCoordinates=x + offsets_m, yCoordinates=y - offsets_m)
        for name, values in layers.items():
            grids.create_dataset(name, data=values, chunks=(512, 512), **PACKING)


def granule(collection, name, time, files, box):
    """A record of NASA's catalogue, with `{daac}` for the archive's address."""
    links = [{"URL": f"{{daac}}/{file}", "Type": "GET DATA"} for file in files]
    links += [{"URL": f"{{daac}}/{name}_QA_STATS.h5", "Type": "VIEW RELATED INFORMATION"}]
    when = f"{time:%Y-%m-%dT%H:%M:%S}Z"
    extent = {"RangeDateTime": {"BeginningDateTime": when, "EndingDateTime": when}}
    return {
        "meta": {"collection-concept-id": collection, "box": box},
        "umm": {
            "GranuleUR": name,
            "TemporalExtent": {"SingleDateTime": when} if collection == STATIC else extent,
            "RelatedUrls": links,
            "DataGranule": {
                "ArchiveAndDistributionInformation": [
                    {"Name": Path(f).name, "SizeInBytes": 7_000_000} for f in files
                ]
            },
        },
    }


@dataclass
class Archives:
    root: Path
    granules: list = field(default_factory=list)
    items: list = field(default_factory=list)
    """Of STAC, with `{storage}` for the files' address."""

    box = degrees_of((WEST_M, NORTH_M - 21_000, WEST_M + 21_000, NORTH_M))

    def folder(self, name):
        (self.root / name).mkdir(parents=True, exist_ok=True)
        return self.root / name

    def _list(self, collection, name, time, paths, box=None):
        files = [str(path.relative_to(self.root)) for path in paths]
        self.granules.append(granule(collection, name, time, files, box or self.box))

    def add_gcov(self, time, release="P05036", box=None, **layout):
        name = nisar_name("L2_PR_GCOV", time := pd.Timestamp(time), release)
        write_gcov(path := self.folder("nisar") / f"{name}.h5", time, **layout)
        self._list(GCOV[release], name, time, [path], box)
        return path

    def add_sme2(self, time):
        name = nisar_name("L3_PR_SME2", time := pd.Timestamp(time), "P05023")
        write_sme2(path := self.folder("sme2") / f"{name}.h5", time)
        self._list(SME2, name, time, [path])

    def _add_burst(self, collection, name, time, layers):
        place = (30, 0, WEST_M - 6000, 0, -30, NORTH_M + 6000)
        paths = [
            write_raster(self.folder("opera") / f"{name}_{layer}.tif", values, place, HOME, **COG)
            for layer, values in layers.items()
        ]
        self._list(collection, name, time, paths)

    def add_opera(self, *times, side=900):
        ramp = np.broadcast_to(np.linspace(0, 1, side, dtype="f4"), (side, side))
        static = {"incidence_angle": 36 + ramp, "local_incidence_angle": 34 + 5 * ramp.T}
        static |= {"rtc_anf_gamma0_to_sigma0": 0.7 + ramp / 10, "number_of_looks": 9 + ramp}
        name = "OPERA_L2_RTC-S1-STATIC_T034-071234-IW2_20140403_S1A_30_v1.0"
        self._add_burst(STATIC, name, pd.Timestamp("2014-04-03"), static)
        for time in map(pd.Timestamp, times):
            layers = dict(zip(("VV", "VH"), powers(time, side, -10), strict=True))
            layers["mask"] = (np.indices((side, side))[0] % 9 == 0).astype("u1")
            name = f"OPERA_L2_RTC-S1_T034-071234-IW2_{time:%Y%m%dT%H%M%S}Z_{time:%Y%m%d}T230000Z_S1C_30_v1.0"
            self._add_burst(OPERA, name, time, layers)

    def add_smap(self, *days):
        for day in map(pd.Timestamp, days):
            moisture = wetness(day.day_of_year) + np.arange(50)[:, None] / 1000 + np.arange(60) / 2000
            path = self.folder("smap") / f"SMAP_L3_SM_P_E_{day:%Y%m%d}_R19240_001.h5"
            write_smap(path, day, moisture, evening=moisture - 0.01)
            self._list(SMAP, path.name, day, [path], (-180, -85, 180, 85))

    def _item(self, collection, name, outline, properties, assets):
        links = {key: {"href": f"{{storage}}/{path.relative_to(self.root)}"} for key, path in assets.items()}
        described = {
            "type": "Feature",
            "stac_version": "1.0.0",
            "id": name,
            "collection": collection,
            "links": [],
        }
        place = {"geometry": json.loads(shapely.to_geojson(outline)), "bbox": outline.bounds}
        self.items.append(described | place | {"properties": properties, "assets": links})

    def add_sentinel_1(self, *times, side=1700):
        """Ascending, with the farm 100 km from the near edge."""
        swath = shapely.affinity.rotate(shapely.box(600_000, 4_200_000, 850_000, 4_370_000), 10, FARM[:2])
        outline = shapely.transform(swath, lambda xy: np.column_stack(convert(*xy.T, HOME, "EPSG:4326")))
        for time in map(pd.Timestamp, times):
            name = f"S1C_IW_GRDH_1SDV_{time:%Y%m%dT%H%M%S}_{time:%Y%m%dT%H%M%S}_009876_01ABCD"
            folder, place = self.folder(f"s1/rtc/{name}_F851/measurement"), (10, 0, WEST_M, 0, -10, NORTH_M)
            assets = {
                channel: write_raster(
                    folder / f"iw-{channel}.rtc.tiff", values, place, HOME, nodata=-32768, **COG
                )
                for channel, values in zip(("vv", "vh"), powers(time, side, -10), strict=True)
            }
            properties = {
                "datetime": f"{time.isoformat()}Z",
                "sat:relative_orbit": 34,
                "sat:orbit_state": "ascending",
            }
            self._item("sentinel-1-rtc", f"{name}_rtc", outline, properties, assets)

    def _around_the_farm(self, crs, pixel, side):
        x, y = convert(FARM[0], FARM[3], HOME, crs)
        return pixel, 0, pixel * round(x / pixel - side / 2), 0, -pixel, pixel * round(y / pixel + side / 2)

    def add_modis(self, *first_days):
        place = self._around_the_farm(SINUSOIDAL, 231.656, 200)
        for day in map(pd.Timestamp, first_days):
            name, rng = (
                f"MOD13Q1.A{day:%Y%j}.h10v05.061.2026330114834",
                np.random.default_rng(day.day_of_year),
            )
            layers = {
                "250m_16_days_NDVI": rng.integers(3000, 7000, (200, 200), "i2"),
                "250m_16_days_pixel_reliability": rng.choice(np.array([0, 0, 1, 3], "i1"), (200, 200)),
            }
            assets = {
                key: write_raster(self.folder("modis/cogs") / f"{name}_{key}.tif", values, place, SINUSOIDAL)
                for key, values in layers.items()
            }
            last = day + pd.Timedelta(days=15)
            period = {"start_datetime": f"{day.isoformat()}Z", "end_datetime": f"{last.isoformat()}Z"}
            self._item(
                "modis-13Q1-061", name, shapely.box(-104, 30, -92, 40), {"datetime": None, **period}, assets
            )

    def add_worldcover(self, tile="N36W099", place=None):
        patches = np.random.default_rng(0).choice(np.array([30, 40, 40, 40, 80], "u1"), (150, 150))
        path = self.folder("cover/v200/2021/map") / f"ESA_WorldCover_10m_2021_v200_{tile}_Map.tif"
        place = place or self._around_the_farm("EPSG:4326", 1 / 4000, 900)
        write_raster(path, np.kron(patches, np.ones((6, 6), "u1")), place, "EPSG:4326", nodata=0, **COG)

    def add_soilgrids(self):
        """The farm straddles two tiles."""
        _, _, west, _, _, north = self._around_the_farm(HOMOLOSINE, 250, 202)
        for part, least in (("sand", 300), ("clay", 150)):
            sources, layer = "", f"{part}_0-5cm_mean"
            for number in (0, 1):
                values = np.random.default_rng(number).integers(least, least + 100, (204, 102), "i2")
                path = (
                    self.folder(f"soil/{part}/{layer}/tileSG-010-020") / f"tileSG-010-020_1-{number + 1}.tif"
                )
                write_raster(
                    path, values, (250, 0, west + 25_500 * number, 0, -250, north), HOMOLOSINE, nodata=-32768
                )
                sources += (
                    f'<ComplexSource><SourceFilename relativeToVRT="1">./{layer}/tileSG-010-020/{path.name}'
                    "</SourceFilename><SourceBand>1</SourceBand>"
                    '<SrcRect xOff="0" yOff="0" xSize="102" ySize="204"/>'
                    f'<DstRect xOff="{102 * number}" yOff="0" xSize="102" ySize="204"/></ComplexSource>'
                )
            (self.root / f"soil/{part}/{layer}.vrt").write_text(
                '<VRTDataset rasterXSize="204" rasterYSize="204">'
                f"<SRS>{pyproj.CRS(HOMOLOSINE).to_wkt('WKT1_GDAL')}</SRS>"
                f"<GeoTransform>{west}, 250, 0, {north}, 0, -250</GeoTransform>"
                f'<VRTRasterBand dataType="Int16" band="1"><NoDataValue>-32768</NoDataValue>{sources}'
                "</VRTRasterBand></VRTDataset>"
            )


def whole_season(root):
    """It spans two of NISAR's collections, and one pass is in both."""
    archives = Archives(root)
    for day, release in ((15, "P05023"), (21, "P05023"), (21, "P05036"), (27, "P05036")):
        archives.add_gcov(f"2026-10-{day}T23:43:30", release)
    archives.add_sme2("2026-10-15T23:43:30")
    archives.add_opera("2026-10-16T00:27:10", "2026-10-28T00:27:10")
    archives.add_sentinel_1("2026-10-16T00:27:10", "2026-10-28T00:27:10")
    archives.add_smap("2026-10-15", "2026-10-18", "2026-10-21", "2026-10-28")
    archives.add_modis("2026-09-30", "2026-10-16")
    archives.add_worldcover()
    archives.add_soilgrids()
    return archives


def power_csv(lat_deg, lon_deg, days, last_known):
    def row(day):
        values = (
            f"{12.5 * (day.day_of_year % 7 == 0)},{12 + day.day_of_year % 5}"
            if day <= last_known
            else "-999,-999"
        )
        return f"{day.year},{day.day_of_year},{values}"

    header = (
        "-BEGIN HEADER-",
        "NASA/POWER Source Native Resolution Daily Data ",
        f"Dates (month/day/year): {days[0]:%m/%d/%Y} through {days[-1]:%m/%d/%Y} in UTC",
        f"Location: latitude  {lat_deg}   longitude {lon_deg} ",
        "parameter(s): ",
        "PRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day) ",
        "T2M             MERRA-2 Temperature at 2 Meters (C) ",
        "-END HEADER-",
        "YEAR,DOY,PRECTOTCORR,T2M",
    )
    return "\r\n".join([*header, *map(row, days), ""])
