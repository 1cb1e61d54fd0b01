"""No file makes polsoil use the network. Each of these names a server of the test's own, on loopback."""

import http.server
import json
import re
import threading
from pathlib import Path

import numpy as np
import pytest

from tests.samples import write_raster

PLACE = (0.001, 0, 5.0, 0, -0.001, 52.0)
RADAR = ("--frequency", 1.26, "--incidence", 40, "--looks", 9, "-o", "m.tif")


@pytest.fixture
def url(polsoil, monkeypatch):
    requests = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return False

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write_raster("s.tif", np.full((8, 8), 0.03), PLACE, "EPSG:4326", ("HH",))
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/x.tif"
        server.shutdown()
    assert not requests


def vrt(name, source):
    Path(name).write_text(
        '<VRTDataset rasterXSize="8" rasterYSize="8"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>5,0.001,0,52,0,-0.001</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><Description>HH</Description><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return name


def service(name, url):
    Path(name).write_text(f"<GDAL_WMTS><GetCapabilitiesUrl>{url}</GetCapabilitiesUrl></GDAL_WMTS>")
    return name


def with_a_mask(url):
    vrt("masked.tif.msk", url)
    return write_raster("masked.tif", np.full((8, 8), 0.03), PLACE, "EPSG:4326", ("HH",))


RASTERS = {
    "a VRT": lambda url: vrt("a.vrt", f"/vsicurl/{url}"),
    "a VRT named .tif": lambda url: vrt("a.tif", url),
    "a VRT of a VRT": lambda url: vrt("a.vrt", vrt("b.tif", f"/vsicurl/{url}")),
    "a VRT of a variable": lambda url: vrt("a.vrt", f'NETCDF:"{url}":x'),
    "a service": lambda url: service("a.tif", url),
    "a VRT of a service": lambda url: vrt("a.vrt", service("b.tif", url)),
    "a mask": with_a_mask,
}


@pytest.mark.parametrize("role", ["scene", "--prior", "--mask", "--fields", "--like"])
@pytest.mark.parametrize("name", RASTERS)
def test_a_raster_that_names_an_address_is_refused(polsoil, url, name, role):
    path = RASTERS[name](url)
    assert re.search(
        "local rasters|not a TIFF|cannot be read as a raster",
        polsoil.refuses("retrieve", *([path] if role == "scene" else ["s.tif", role, path]), *RADAR),
    )


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".kml", ".geojson"])
def test_outlines_that_name_an_address_are_refused(polsoil, url, suffix):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer>'
    source = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    linked = {
        "type": "FeatureCollection",
        "features": [],
        "crs": {"type": "link", "properties": {"href": url}},
    }
    Path(f"f{suffix}").write_text(json.dumps(linked) if suffix == ".geojson" else source)
    assert f"f{suffix}" in polsoil.refuses("retrieve", "s.tif", "--fields", f"f{suffix}", *RADAR)


def test_a_vrt_of_local_files_is_read(polsoil, url):
    assert "64 of 64 pixels" in polsoil("retrieve", vrt("a.vrt", vrt("b.vrt", "s.tif")), *RADAR)
