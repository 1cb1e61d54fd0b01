"""What goes wrong on a network, and in what a user asks for."""

import errno
import itertools
import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from polsoil.datasets import open_scenes
from polsoil.fetch import fetch
from polsoil.remote import earthdata, http
from tests.archives import END, START
from tests.season import convert
from tests.servers import Answer, free_port

DAY = ("--start", "2026-10-15", "--end", "2026-10-16", "-o", "farm")
FETCH = ("fetch", "fields.gpkg", *DAY, "--products", "nisar,opera")


def contents(folder):
    return [
        (scene.path.name, scene.covariance().tobytes())
        for scene in open_scenes(sorted(Path(folder).glob("*/")))
    ]


@pytest.fixture
def expected(serve, season):
    """What a run without faults gets."""
    serve(season)
    fetch("fields.gpkg", "good", start=START, end="2026-10-16", products="nisar,opera")
    return contents("good")


def every_third(answer_of):
    """Of each file's and each search's own requests, so that the order of threads does not matter."""
    counts = {}
    return lambda asked, usual: (
        answer_of(usual)
        if next(counts.setdefault((asked.path, asked.headers.get("range")), itertools.count())) % 3 == 0
        else None
    )


@pytest.mark.parametrize(
    "answer_of",
    [lambda _: Answer(503), lambda usual: usual._replace(is_dropped=True) if usual.body else None],
    ids=["5xx", "dropped"],
)
def test_a_passing_fault_is_tried_again(polsoil, serve, season, expected, answer_of):
    for server in serve(season):
        server.fault = every_third(answer_of)
    polsoil(*FETCH)
    assert contents("farm") == expected


def test_a_server_that_ignores_ranges_serves_a_small_file_once_and_a_large_one_not(
    polsoil, serve, season, expected, monkeypatch
):
    _, storage = serve(season)
    storage.fault = lambda asked, _: Answer(body=(season.root / asked.path[1:]).read_bytes())
    with monkeypatch.context() as patch:
        patch.setattr(http, "MOST_BYTES", 10 * 2**20)
        assert "1 of nisar (127.0.0.1 ignores requests for a part" in polsoil.refuses(*FETCH)
    polsoil(*FETCH)
    assert contents("farm") == expected
    assert len(storage.asked) == 1 + 7


def test_throttling_is_waited_out_within_a_bound(polsoil, serve, season):
    front, _ = serve(season)
    times = []

    def throttle_once(*_):
        times.append(time.monotonic())
        return Answer(429, headers={"retry-after": 1}) if len(times) == 1 else None

    front.fault = throttle_once
    polsoil(*FETCH[:-1], "nisar", "--dry-run")
    assert times[1] - times[0] >= 1
    front.fault = lambda *_: Answer(429, headers={"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"})
    assert "asks for a wait of" in polsoil.refuses(*FETCH)


def test_a_signature_that_expires_within_a_file_is_renewed(polsoil, serve, season, expected):
    _, storage = serve(season)
    first = {}

    def expire_each_files_first(asked, _):
        is_its_first = first.setdefault(asked.path, asked.query["n"]) == asked.query["n"]
        return Answer(403) if is_its_first and not asked.headers["range"].startswith("bytes=0-") else None

    storage.fault = expire_each_files_first
    polsoil(*FETCH)
    assert contents("farm") == expected


def test_the_planetary_computers_signature_is_shared_and_renewed(polsoil, serve, season):
    front, storage = serve(season)
    items = json.dumps({"type": "FeatureCollection", "features": season.items[-2:], "links": []})
    body = items.replace("{storage}", storage.url).encode()
    front.fault = lambda asked, _: Answer(body=body) if asked.path == "/stac/search" else None
    storage.fault = lambda asked, _: (
        Answer(403) if "reliability" in asked.path and asked.query["n"] == ["1"] else None
    )
    polsoil(*FETCH[:-1], "ndvi")
    assert [asked.path for asked in front.asked[1:]] == ["/sas/modis/cogs"] * 2
    assert len(list(Path("farm").rglob("*.tif"))) == 4


def test_an_expired_token_is_named_once_and_the_open_sources_still_come(polsoil, serve, season):
    front, _ = serve(season, token="expired")
    said = polsoil.refuses(*FETCH[:-1], "smap,soil", "--end", END)
    assert "4 of smap (Earthdata refuses the token" in said
    assert "EARTHDATA_TOKEN" in said
    assert not any("oauth" in asked.path for asked in front.asked)
    assert len(list(Path("farm/soil").rglob("*.tif"))) == 2


@pytest.mark.parametrize(
    ("answer_of", "said"),
    [
        (lambda _: Answer(500), "status 500, after 5 attempts"),
        (lambda _: Answer(404), "status 404"),
        (lambda usual: usual._replace(body=usual.body[:-1]), "other bytes than were asked for"),
        (lambda usual: usual._replace(body=bytes(len(usual.body))), "damaged"),
        (lambda usual: usual._replace(headers=usual.headers | {"ETag": time.monotonic()}), "changed while"),
    ],
)
@pytest.mark.parametrize(("ending", "product"), [(".h5", "nisar"), ("_VH.tif", "opera")])
def test_a_lasting_fault_is_named_and_the_rest_is_kept(
    polsoil, serve, season, answer_of, said, ending, product
):
    _, storage = serve(season)

    def after_its_first_bytes(asked, usual):
        is_struck = asked.path.endswith(ending) and not asked.headers["range"].startswith("bytes=0-")
        return answer_of(usual) if is_struck else None

    storage.fault = after_its_first_bytes
    message = polsoil.refuses(*FETCH)
    assert f"missing: 1 of {product} (" in message
    assert said in message
    assert len([path for path in Path("farm").rglob("*.*") if path.suffix in (".nc", ".tif")]) == (
        6 if product == "nisar" else 4
    )
    files = json.loads(Path("farm/manifest.json").read_text())["products"][product]["files"]
    assert [file["state"] for file in files.values()].count("missing") == 1


def test_a_catalogue_that_is_down_or_endless_or_empty_fails_the_run(polsoil, serve, season, monkeypatch):
    front, _ = serve(season)
    assert "No pass of nisar or opera covers the area" in polsoil.refuses(
        "fetch", "10,10,10.1,10.1", *FETCH[2:], "-o", "a"
    )
    monkeypatch.setattr(earthdata, "PAGE_SIZE", 1)
    front.fault = lambda _, usual: usual._replace(headers={})
    assert "does not come to the end of its list" in polsoil.refuses(*FETCH, "--end", END)
    monkeypatch.setenv("POLSOIL_CMR_URL", f"http://127.0.0.1:{free_port()}")
    assert "all of nisar (127.0.0.1 does not answer" in polsoil.refuses(*FETCH)


def test_a_granule_whose_pixels_miss_the_area_is_not_asked_for_twice(polsoil, serve, archives):
    archives.add_gcov("2026-10-15T23:43:30", side=64)
    _, storage = serve(archives)
    for expected_requests in (True, False):
        storage.asked.clear()
        assert "No pass of nisar" in polsoil.refuses(*FETCH[:-1], "nisar")
        assert bool(storage.asked) == expected_requests


def test_an_area_across_the_antimeridian_gets_both_its_sides(polsoil, serve, archives):
    x, y = convert(180, -16.8, "EPSG:4326", "EPSG:32760")
    layout = {"side": 300, "corner": (x - 3000, y + 3000), "epsg": 32760}
    archives.add_gcov("2026-10-15T23:43:30", box=(-180, -17, -179.9, -16.7), **layout)
    for tile, west in (("S18E177", 180 - 900 / 4000), ("S18W180", -180)):
        archives.add_worldcover(tile, (1 / 4000, 0, west, 0, -1 / 4000, -16.7))
    serve(archives)
    polsoil("fetch", "179.995,-16.805,-179.995,-16.795", *DAY, "--products", "nisar,worldcover,weather")
    for file in Path("farm/worldcover").iterdir():
        with rasterio.open(file) as raster:
            assert raster.width < 300
    assert len(list(Path("farm/worldcover").iterdir())) == 2
    polsoil("retrieve", "farm", "--no-quicklook", "-o", "farm.csv")
    table = pd.read_csv("farm.csv")
    assert np.isfinite(table["soil_moisture"]).all()
    assert table["pixels"].item() > 1800  # of 53 by 55, less the masked ones


def test_a_full_disk_is_named_and_leaves_no_part_of_a_file(polsoil, serve, season, monkeypatch):
    serve(season)
    write_bytes = Path.write_bytes

    def until_full(path, content):
        if path.suffix != ".nc":
            return write_bytes(path, content)
        write_bytes(path, content[:100])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", until_full)
    assert "disk is too full" in polsoil.refuses(*FETCH)
    assert not list(Path("farm").rglob("*.nc"))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("-97,38,-96,39", *DAY), "the limit is 50 km"),
        (("38,-97,38.1,-96.9", *DAY), "WEST,SOUTH,EAST,NORTH"),
        (("fields.gpkg", *DAY, "--start", "2020-01-01"), "the limit is 1,098"),
        (("fields.gpkg", *DAY, "--start", "2026-11-01"), "--start is 2026-11-01"),
        (("fields.gpkg", *DAY, "--end", "10/11/2026"), "write YYYY-MM-DD"),
        (("fields.gpkg", "-o", "farm"), "Give --start"),
        (("fields.gpkg", *DAY, "--products", "nisr"), "did you mean 'nisar'"),
        (("fields.gpkg", *DAY, "-o", "."), "was not made by fetch"),
        (("absent.gpkg", *DAY), "does not exist"),
    ],
)
def test_a_mistake_is_refused_before_any_service_is_asked(polsoil, serve, archives, words, said):
    front, _ = serve(archives)
    assert said in polsoil.refuses("fetch", *words)
    assert not front.asked
    assert not Path("farm").exists()


def test_days_that_the_services_lack_are_named_or_left_for_a_later_run(polsoil, serve, season):
    front, storage = serve(season)
    page = json.dumps({"type": "FeatureCollection", "features": season.items[-2:], "links": []})
    body = page.replace("{storage}", storage.url).encode()
    front.fault = lambda asked, _: Answer(body=body) if asked.path == "/stac/search" else None
    polsoil(*FETCH[:-1], "ndvi", "--start", "2026-09-01", "--dry-run")
    assert "no NDVI near 5 of the days, from 2026-09-01 to 2026-09-05" in polsoil.err

    today = pd.Timestamp.now("UTC").tz_localize(None).normalize()
    front.last_weather = today - pd.Timedelta(days=3)
    fetch("fields.gpkg", "farm", start=today, products="weather")
    front.fault = lambda *_: Answer(422)
    assert fetch("fields.gpkg", "farm")["state"].tolist() == ["empty"]


def test_a_folder_keeps_to_its_area(polsoil, serve, season):
    serve(season)
    polsoil(*FETCH[:-1], "weather")
    assert "choose another folder" in polsoil.refuses("fetch", "-97,38,-96.9,38.1", *DAY)
    assert "holds no radar pass" in polsoil.refuses("retrieve", "farm", "-o", "farm.csv")
