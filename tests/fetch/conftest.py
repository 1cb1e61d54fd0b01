import os

import pytest

from polsoil.remote import http
from tests import servers
from tests.archives import Archives, whole_season, write_farm


@pytest.fixture(autouse=True)
def no_login_and_no_waiting(monkeypatch, tmp_path):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith(("EARTHDATA", "NETRC")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(http, "FIRST_PAUSE_S", 0.001)


@pytest.fixture(scope="session")
def season(tmp_path_factory):
    return whole_season(tmp_path_factory.mktemp("archives"))


@pytest.fixture
def serve(monkeypatch, polsoil):
    """Puts scripted services in the place of the real ones, with the farm in fields.gpkg."""
    write_farm("fields.gpkg")
    started = []

    def start(archives, storage_url=None, stac_url=None, token=servers.TOKEN):
        storage = servers.Storage(archives.root)
        front = servers.Front(archives.granules, storage_url or storage.url)
        started.extend([storage, front])
        for name, value in (front.environment(stac_url) | {"EARTHDATA_TOKEN": token}).items():
            monkeypatch.setenv(name, value)
        return front, storage

    yield start
    for server in started:
        server.__exit__()


@pytest.fixture
def archives(tmp_path):
    """Empty ones."""
    return Archives(tmp_path / "archives")
