"""The sources against the real catalogues' recorded responses. Only searches are made, and on loopback."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import shapely

from polsoil.geo.grid import Grid
from polsoil.products.radar.planetary_computer import incidence_in_swath
from polsoil.products.sources import SOURCES
from polsoil.remote.http import Client
from polsoil.remote.query import Query
from polsoil.remote.source import Services, newest
from tests.servers import Answer

QUERY = Query((10, 10, 10.1, 10.1), date(2026, 10, 1), date(2026, 10, 31), 2400, 512, Path("farm"))


@pytest.fixture
def found(serve, archives, data):
    """What a source makes of some recorded responses, given in turn."""

    def find(product, *names, edit=str):
        def as_a_page(name):
            record = json.loads(edit((data / "catalogues" / name).read_text()))
            if name.startswith("cmr"):
                items = record.get("items", [record])
                return {"hits": len(items), "items": items}
            return {"type": "FeatureCollection", "features": record["features"], "links": []}

        front, _ = serve(archives)
        pages = iter(map(as_a_page, names))
        front.fault = lambda *_: Answer(body=json.dumps(next(pages)).encode())
        with Client() as client:
            return newest(SOURCES[product].find(QUERY, Services.through(client)))

    return find


@pytest.mark.parametrize(
    ("product", "name", "day", "release"),
    [
        ("nisar", "cmr-nisar-gcov-validated.json", "2026-10-21", "05036 001"),
        ("sme2", "cmr-nisar-sme2-provisional.json", "2026-10-09", "05023 001"),
    ],
)
def test_nisars_granule_is_taken_and_not_its_statistics(found, product, name, day, release):
    first, *_ = found(product, name)
    assert (first.date, first.version) == (day, release)
    assert first.url.endswith("_001.h5")
    assert first.whole_bytes == pytest.approx(5.76e9 if product == "nisar" else 96e6, rel=0.01)


def test_operas_burst_comes_with_its_static_layers_from_the_host_that_takes_the_token(found):
    def of_one_burst(text):
        return text.replace("T161-344054-IW2", "T131-279916-IW1")

    static, burst = found("opera", "cmr-opera-rtc.json", "cmr-opera-rtc-static.json", edit=of_one_burst)
    assert (static.date, burst.date) == ("", "2023-12-02")
    archive = "https://cumulus.asf.earthdatacloud.nasa.gov/OPERA"
    assert burst.url == f"{archive}/OPERA_L2_RTC-S1/{burst.name}/{burst.name}_VV.tif"
    assert static.url.endswith("_v1.0_incidence_angle.tif")


def test_the_planetary_computers_items_give_their_dates_and_files(found, data):
    (scene,) = found("sentinel-1", "stac-pc-sentinel-1-rtc.json")
    assert (scene.date, scene.whole_bytes) == ("2025-03-11", 1242427960 + 1242662612)
    (composite,) = found("ndvi", "stac-pc-modis-13Q1-061.json")
    assert (composite.date, composite.acquisition) == ("2025-02-18", "MOD13Q1.A2025049.h35v10.061")

    (item,) = json.loads((data / "catalogues/stac-pc-sentinel-1-rtc.json").read_text())["features"]
    outline = shapely.get_coordinates(shapely.geometry.shape(item["geometry"]))
    west_to_east = Grid((1, 28), (10_000, 0, 180_600, 0, -10, 3_330_000), "EPSG:32634")
    (angles,) = incidence_in_swath(west_to_east, outline, is_ascending=False)
    assert (np.diff(angles) <= 0).all()
    assert np.ptp(angles) > 15
