"""Real files from other software. The expected values are those of the README that comes with them."""

import numpy as np
import pandas as pd
import pytest

from polsoil import PolsoilError
from polsoil.datasets import open_scenes, read_field_table
from polsoil.files.fields.regions import open_outlines
from polsoil.polarimetry.matrices import channels_of
from polsoil.retrieve import inspect_scene, retrieve_table
from polsoil.tables.dates import iso_date

pytestmark = pytest.mark.filterwarnings("ignore::polsoil.PolsoilWarning")


def at(data, lat, lon, date, **options):
    row = pd.DataFrame({"lat": [lat], "lon": lon, "date": date, "VV": -11})
    files = {flag: f"{data}/samples/{name}" for flag, name in options.items()}
    return retrieve_table(row, incidence=38, sensor="sentinel1", **files).iloc[0]


@pytest.mark.parametrize(
    ("flag", "source", "place", "expected"),
    [
        (
            "coarse",
            "era5land-new",
            (13.8, -89.5, "2025-10-17"),
            {"coarse_mv_m3m3": 0.40581, "soil_temperature_c": 23.208},
        ),
        (
            "coarse",
            "era5-old-packed",
            (5, 117, "2013-01-01"),
            {"coarse_mv_m3m3": 0.40072, "soil_temperature_c": 23.801},
        ),
        (
            "soil_temperature",
            "era5land-new-zipped:t2m",
            (13.8, -89.5, "2025-10-12"),
            {"soil_temperature_c": 23.023},
        ),
        (
            "soil_temperature",
            "era5land-old-packed:t2m",
            (5, 117, "2013-01-01"),
            {"soil_temperature_c": 22.634},
        ),
        ("coarse", "smap-l3e", (42.0434, -93.221, "2020-07-13"), {"coarse_mv_m3m3": 0.14257}),
        (
            "coarse",
            "smap-l3e:soil_moisture_pm",
            (42.0434, -93.221, "2020-07-13"),
            {"coarse_mv_m3m3": 0.11692},
        ),
        ("coarse", "smap-l4-aup", (38.077, -7.059, "2015-03-31"), {"coarse_mv_m3m3": 0.11892}),
        (
            "coarse",
            "smap-l4-aup-ease:sm_profile_analysis",
            (37.4746, -117.9616, "2020-01-28"),
            {"coarse_mv_m3m3": 0.13269},
        ),
        ("coarse", "esa-cci", (36.625, -97.375, "2016-06-07"), {"coarse_mv_m3m3": 0.20847}),
        ("clay", "soilgrids-clay", (18.63823, -71.57015, "2020-01-01"), {"clay_frac": 0.326}),
        ("ndvi", "modis-ndvi", (45.90625, 9.38022, "2016-06-25"), {"ndvi": 0.8277}),
        ("land_cover", "worldcover", (0.24996, 6.60004, "2021-06-01"), {"land_cover": "tree"}),
        (
            "land_cover",
            "usda-cdl",
            (39.28702, -97.06574, "2021-06-01"),
            {"land_cover": "crop", "crop": "corn"},
        ),
    ],
)
def test_an_ancillary_file_gives_its_value(data, flag, source, place, expected):
    assert at(data, *place, **{flag: source})[list(expected)].to_dict() == {
        name: value if isinstance(value, str) else pytest.approx(value, rel=1e-4)
        for name, value in expected.items()
    }


@pytest.mark.parametrize("source", ["era5land-new-zipped", "era5land-old-packed", "smap-l4-aup-ease"])
def test_a_file_with_no_surface_moisture_says_so(data, source):
    with pytest.raises(PolsoilError, match="holds no surface soil moisture"):
        at(data, 5, 117, "2013-01-01", coarse=source)


@pytest.mark.parametrize(
    ("folder", "pixel", "channel", "stored_db", "date", "count"),
    [
        ("opera-rtc", (50, 50), "vv", -18.00, "2021-11-19", 1),
        ("opera-rtc", (50, 50), "hv", -24.17, "2021-11-19", 1),
        ("gee-s1", (256, 256), "vv", -14.076, None, 1),
        ("gee-s1-stack", (8, 8), "vv", -16.762, None, 12),
        ("alos2-mosaic", (4406, 4050), "hh", 9.10, "2020-09-09", 1),
    ],
)
def test_a_scene_gives_its_value(data, folder, pixel, channel, stored_db, date, count):
    scenes = open_scenes(data / "samples" / folder, radiometry="sigma0")
    matrix = scenes[0].covariance(tuple(slice(index, index + 1) for index in pixel))
    assert 10 * np.log10(getattr(channels_of(matrix), channel).item()) == pytest.approx(stored_db, abs=0.005)
    assert (len(scenes), scenes[0].when and iso_date(scenes[0].when.day)) == (count, date)


def test_scenes_give_their_medians_angles_and_warnings(data):
    def report(folder, **options):
        return inspect_scene(open_scenes(data / "samples" / folder, **options)[0])

    assert report("opera-rtc-pair")["median_db"]["vv"] == -7.7
    assert (
        report("spatialist-s1-db")["median_db"]
        == report("spatialist-s1-db", bands=["VV_db"])["median_db"]
        == {"vv": -11.0}
    )
    assert report("isce3-ree-rslc")["incidence_deg"] == pytest.approx([42.2, 42.2], abs=0.1)
    assert "unfit for soil moisture" in report("alos2-mosaic")["checks"][0]["message"]


@pytest.mark.parametrize(
    ("source", "count", "name"),
    [
        ("geocube-soil-group", 77, "77"),
        ("fiboa-slovenia-parcels", 100, "6112290"),
        ("fields-gpkg", 100, "1"),
        ("fields-geoparquet", 100, "25-0"),
    ],
)
def test_every_outline_is_a_field(data, source, count, name):
    names = open_outlines(data / "samples" / source, "--fields").names
    assert len(names) == count
    assert name in [own.partition(" (")[0] for own in names]


def test_a_wide_earth_engine_export_becomes_series(data):
    first = read_field_table(next((data / "samples" / "wcmi-ee-csv").iterdir())).isel(sample=0)
    assert first["covariance"].values[2, 2] == pytest.approx(0.026244837)
    assert (iso_date(first["day"]), float(first["incidence_deg"])) == ("2020-01-06", pytest.approx(31.14776))
