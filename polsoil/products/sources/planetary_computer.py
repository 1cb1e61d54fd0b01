"""Sentinel-1 RTC from the Planetary Computer, which needs no account. Its angle has to be estimated."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from polsoil.products.radar.planetary_computer import ESTIMATED, incidence_in_swath
from polsoil.remote.query import Query
from polsoil.remote.rasters import Cut, cut_raster, write_raster
from polsoil.remote.source import Download, Services, Source

_COLLECTION = "sentinel-1-rtc"
_CHANNELS = ("vv", "vh")
_PIXEL_M, _BYTES_PER_LAYER = 10, 3
_ANGLE_DECIMALS = 2


def _write(folder: Path, item: Mapping[str, Any], query: Query, services: Services) -> bool:
    properties = item["properties"]
    tags = {"TRACK_NUMBER": str(properties["sat:relative_orbit"]), "ACQUISITION_DATE": properties["datetime"]}
    for channel in (channel for channel in _CHANNELS if channel in item["assets"]):
        cut = cut_raster(
            services.planetary_computer.open(item["assets"][channel]["href"]), query.radar_window
        )
        if not cut:
            return False
        write_raster(folder / f"iw-{channel}.rtc.tiff", cut._replace(tags={**cut.tags, **tags}))
    assert cut
    outline = shapely.get_coordinates(shapely.geometry.shape(item["geometry"]))
    angles = incidence_in_swath(cut.grid, outline, is_ascending=properties["sat:orbit_state"] == "ascending")
    angles = angles.round(_ANGLE_DECIMALS).astype(np.float32)
    write_raster(
        folder / "iw-angle.rtc.tiff",
        Cut(angles, cut.grid, tags=dict([ESTIMATED]), properties={"units": ["degrees"]}),
    )
    return True


def _find(query: Query, services: Services) -> list[Download]:
    items = services.planetary_computer.items(_COLLECTION, query.boxes(), query.period())
    return [
        Download(
            item["id"],
            item["assets"]["vv"]["href"],
            partial(_write, item=item, query=query, services=services),
            item["properties"]["datetime"][:10],
            expected_bytes=query.radar_pixels(_PIXEL_M) * len(_CHANNELS) * _BYTES_PER_LAYER,
            whole_bytes=sum(item["assets"].get(channel, {}).get("file:size", 0) for channel in _CHANNELS),
        )
        for item in items
        if "vv" in item["assets"] and item["properties"].get("sar:instrument_mode", "IW") == "IW"
    ]


SOURCE = Source(
    "sentinel-1",
    "Sentinel-1 RTC of the Planetary Computer",
    "CC BY 4.0; contains modified Copernicus Sentinel data",
    "Sentinel-1 Radiometrically Terrain Corrected, processed by Catalyst. Microsoft Planetary Computer.",
    _find,
    yields_to="opera",
    note="The Planetary Computer's Sentinel-1 has no angle, so it is estimated from the place in the swath.",
)
