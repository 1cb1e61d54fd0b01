"""OPERA's Sentinel-1 RTC, from the Alaska Satellite Facility: each burst, and its static angles."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from polsoil._errors import listed, warn
from polsoil.remote.earthdata import Granule, file_name
from polsoil.remote.http import host_of
from polsoil.remote.query import Query
from polsoil.remote.rasters import cut_raster, write_raster
from polsoil.remote.source import Download, Services, Source

_BURSTS, _STATIC = "C2777436413-ASF", "C2795135174-ASF"
_LAYERS = ("VV", "VH", "mask")
_STATIC_LAYERS = ("incidence_angle", "local_incidence_angle", "rtc_anf_gamma0_to_sigma0")
_NAME = re.compile(
    r"_(?P<burst>T\d{3}-\d{6}-IW\d)_(?P<date>\d{8})(T\d{6}Z_(?P<made>\d{8}T\d{6})Z)?.*_v(?P<v>[\d.]+)$"
)
_OLD_HOST, _ARCHIVE = "datapool.asf.alaska.edu", "https://cumulus.asf.earthdatacloud.nasa.gov/OPERA"
_PIXEL_M, _BYTES_PER_LAYER = 30, 3


def _url(granule: Granule, layer: str) -> str | None:
    """The old host only redirects to another, where a token does not follow. The archive has the same
    file."""
    url = granule.data(f"_{layer}.tif")
    if not url or host_of(url) != _OLD_HOST:
        return url
    in_bucket = (
        link
        for link in granule.links.get("GET DATA VIA DIRECT ACCESS", ())
        if file_name(link) == file_name(url)
    )
    return next((re.sub(r"^s3://[^/]+", _ARCHIVE, link) for link in in_bucket), url)


def _write(folder: Path, urls: Sequence[str], query: Query, services: Services) -> bool:
    for url in urls:
        if not (cut := cut_raster(services.earthdata.open(url), query.radar_window)):
            return False
        write_raster(folder / file_name(url), cut)
    return True


def _download(granule: Granule, layers: Sequence[str], query: Query, services: Services) -> Download | None:
    named, urls = _NAME.search(granule.name), [url for layer in layers if (url := _url(granule, layer))]
    if not (named and _url(granule, layers[0])):
        return None
    return Download(
        granule.name,
        urls[0],
        partial(_write, urls=urls, query=query, services=services),
        granule.start[:10] if named["made"] else "",
        acquisition=f"{named['burst']} {named['date'] if named['made'] else 'static'}",
        version=f"{named['made'] or named['date']} {named['v']}",
        expected_bytes=query.radar_pixels(_PIXEL_M) * len(urls) * _BYTES_PER_LAYER,
        whole_bytes=sum(granule.sizes_bytes.get(file_name(url), 0) for url in urls),
    )


def _find(query: Query, services: Services) -> list[Download]:
    def found(collection: str, layers: Sequence[str], period: tuple[str, str] | None) -> list[Download]:
        granules = services.earthdata.granules([collection], query.boxes(), period)
        if any(granule.data("_HH.tif") for granule in granules):
            warn("OPERA's bursts in HH have no angles, so they are left out.")
        return list(filter(None, (_download(granule, layers, query, services) for granule in granules)))

    def burst_of(download: Download) -> str:
        return download.acquisition.split()[0]

    bursts = found(_BURSTS, _LAYERS, query.period())
    static = found(_STATIC, _STATIC_LAYERS, None) if bursts else []  # dated 2014, whichever passes they serve
    with_angles = set(map(burst_of, bursts)) & set(map(burst_of, static))
    if lacking := sorted(set(map(burst_of, bursts)) - with_angles):
        warn(f"OPERA has no angles for the bursts {listed(lacking)}, so they are left out.")
    return [download for download in (*static, *bursts) if burst_of(download) in with_angles]


SOURCE = Source(
    "opera",
    "OPERA Sentinel-1 RTC",
    "CC0 1.0; contains modified Copernicus Sentinel data",
    "NASA/JPL/OPERA. OPERA Radiometric Terrain Corrected SAR Backscatter from Sentinel-1, version 1. NASA "
    "Alaska Satellite Facility DAAC. doi:10.5067/SNWG/OPERA_L2_RTC-S1_V1 and "
    "doi:10.5067/SNWG/OPERA_L2_RTC-S1-STATIC_V1",
    _find,
    needs_login=True,
)
