"""A token goes only to the service that it is for, and a catalogue's names stay inside the folder."""

import json
import logging
import socket
import sys
from pathlib import Path

import pytest

from polsoil.remote.earthdata import Earthdata
from polsoil.remote.http import Client, Secret
from tests.servers import PASSWORD, SIGNATURE, TOKEN, Answer

FETCH = ("fetch", "fields.gpkg", "--start", "2026-10-15", "--end", "2026-10-16", "-o", "farm", "--products")


def authorised(server):
    return {asked.path.split("/")[1] for asked in server.asked if "authorization" in asked.headers}


def test_the_token_goes_to_the_archives_door_and_not_on_to_its_storage(polsoil, serve, season):
    front, storage = serve(season)
    Path(".netrc").write_text("default login someone password another-services\n")
    polsoil(*FETCH, "nisar,opera,smap,weather,soil")
    assert (authorised(front), authorised(storage)) == ({"daac"}, set())
    assert sum(asked.path.startswith("/daac") for asked in front.asked) == 8  # each file is signed once


@pytest.mark.parametrize("fault", [None, Answer(500), Answer(403), Answer(206, b"half", is_dropped=True)])
def test_no_secret_gets_into_a_file_a_log_or_a_message(polsoil, serve, season, caplog, fault):
    _, storage = serve(season)
    storage.fault = lambda asked, _: fault if asked.path.endswith(".h5") else None
    with caplog.at_level(logging.DEBUG):
        (polsoil.refuses if fault else polsoil)(*FETCH, "nisar,opera")
    assert "GET /opera/" in caplog.text
    written = b"".join(path.read_bytes() for path in Path("farm").rglob("*") if path.is_file())
    for secret in (TOKEN, SIGNATURE):
        assert secret.encode() not in written + (polsoil.out + polsoil.err + caplog.text).encode()


def test_a_password_in_netrc_goes_only_to_the_login(polsoil, serve, season):
    front, storage = serve(season, token="")
    Path(".netrc").write_text(f"machine 127.0.0.1 login grower password {PASSWORD}\n")
    polsoil(*FETCH, "opera")
    with_password = [asked.path for asked in front.asked if "Basic" in asked.headers.get("authorization", "")]
    assert (with_password, authorised(storage)) == (["/api/users/find_or_create_token"], set())
    Path(".netrc").write_text("machine 127.0.0.1 login grower password mistyped\n")
    assert "refuses the name and password" in polsoil.refuses(*FETCH, "nisar")
    Path(".netrc").write_text(f"machine 127.0.0.1 login grower password two {PASSWORD}\n")
    assert PASSWORD not in polsoil.refuses(*FETCH, "nisar")


def test_a_token_that_could_break_a_header_is_refused_without_being_shown(polsoil, serve, season):
    serve(season, token=f"{TOKEN}\nmore")
    assert TOKEN not in polsoil.refuses(*FETCH, "nisar")


def test_a_host_that_only_the_catalogue_names_gets_no_token(polsoil, serve, season):
    front, storage = serve(season)
    elsewhere = storage.url.replace("127.0.0.1", "localhost")
    front.granules = json.loads(json.dumps(front.granules).replace("{daac}", elsewhere))
    assert "names localhost, which is not NASA's" in polsoil.refuses(*FETCH, "nisar")
    assert not storage.asked


def test_only_nasas_own_secure_hosts_count_as_its_archives(monkeypatch):
    """Nothing is sent to any of them."""
    monkeypatch.delenv("POLSOIL_CMR_URL", raising=False)
    is_trusted = Earthdata(Client())._is_an_archive
    assert is_trusted("https://nisar.asf.earthdatacloud.nasa.gov/a.h5")
    assert is_trusted("https://data.nsidc.earthdatacloud.nasa.gov/a.h5")
    for host in (
        "a.earthdatacloud.nasa.gov.example",
        "a.example\\@a.earthdatacloud.nasa.gov",
        "notasf.alaska.edu",
    ):
        assert not is_trusted(f"https://{host}/a.h5")
    assert not is_trusted("http://nisar.asf.earthdatacloud.nasa.gov/a.h5")
    assert not Secret("https://a.example/", "x").headers_for("http://a.example/")


@pytest.mark.parametrize("name", ["../../outside", "/tmp/outside", "..\\..\\outside", "..", ".hidden", "a:b"])
def test_a_catalogues_name_cannot_write_outside_the_folder(polsoil, serve, season, tmp_path, name):
    front, storage = serve(season)
    item = json.dumps(season.items[-1] | {"id": name}).replace("{storage}", storage.url)
    body = f'{{"type": "FeatureCollection", "features": [{item}], "links": []}}'.encode()
    front.fault = lambda asked, _: Answer(body=body) if asked.path == "/stac/search" else None
    assert "no plain file's" in polsoil.refuses(*FETCH, "ndvi")
    assert {path.name for path in tmp_path.rglob("*")} == {
        "fields.gpkg",
        "farm",
        "manifest.json",
        "area.gpkg",
    }
    assert not storage.asked


def test_nor_can_a_manifests_name_remove_anything_there(polsoil, serve, season):
    serve(season)
    polsoil(*FETCH, "smap")
    manifest = json.loads(Path("farm/manifest.json").read_text())
    files = manifest["products"]["smap"]["files"]
    files["../../fields.gpkg"] = next(iter(files.values())) | {"version": "0"}
    Path("farm/manifest.json").write_text(json.dumps(manifest))
    assert "is damaged" in polsoil.refuses(*FETCH, "smap")
    assert Path("fields.gpkg").exists()


def test_retrieve_asks_no_service(polsoil, serve, season):
    front, storage = serve(season)
    polsoil(*FETCH, "nisar,soil,weather")
    before = len(front.asked), len(storage.asked)
    polsoil("retrieve", "farm", "--daily", "--no-quicklook", "-o", "farm.csv")
    assert (len(front.asked), len(storage.asked)) == before


def test_the_tests_guard_refuses_any_other_connection(only_loopback):
    """The events are only announced, so nothing is connected or looked up."""
    with socket.socket() as unused:
        for event, *arguments in (
            ("socket.connect", unused, ("192.0.2.1", 443)),
            ("socket.getaddrinfo", "a.example"),
        ):
            with pytest.raises(ConnectionRefusedError):
                sys.audit(event, *arguments)
    assert only_loopback == ["192.0.2.1", "a.example"]
    only_loopback.clear()
