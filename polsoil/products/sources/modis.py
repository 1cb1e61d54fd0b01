"""MODIS's NDVI at 250 m, in composites of 16 days from Terra and Aqua, from the Planetary Computer."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from polsoil.remote.query import Query
from polsoil.remote.rasters import cut_raster, write_raster
from polsoil.remote.source import Download, Services, Source

_COLLECTION = "modis-13Q1-061"
_ASSETS = ("250m_16_days_NDVI", "250m_16_days_pixel_reliability")
_REACH_DAYS = 32  # from which a pass takes its value, where nearer composites are cloudy
_EXPECTED_BYTES = 1_000_000


def _write(folder: Path, item: Mapping[str, Any], query: Query, services: Services) -> bool:
    for asset in _ASSETS:
        cut = cut_raster(services.planetary_computer.open(item["assets"][asset]["href"]), query.ground_window)
        if not cut:
            return False
        write_raster(folder / f"{item['id']}_{asset}.tif", cut)
    return True


def _find(query: Query, services: Services) -> list[Download]:
    period = query.period(_REACH_DAYS, _REACH_DAYS)
    return [
        Download(
            item["id"],
            item["assets"][_ASSETS[0]]["href"],
            partial(_write, item=item, query=query, services=services),
            item["properties"]["start_datetime"][:10],
            acquisition=item["id"].rpartition(".")[0],  # its last part is when it was made
            version=item["id"].rpartition(".")[2],
            expected_bytes=_EXPECTED_BYTES,
        )
        for item in services.planetary_computer.items(_COLLECTION, query.boxes(has_margin=True), period)
    ]


SOURCE = Source(
    "ndvi",
    "MODIS NDVI (MOD13Q1 and MYD13Q1)",
    "NASA's Earth science data policy: free for any use",
    "Didan, K., 2021. MODIS Vegetation Indices 16-Day L3 Global 250 m, version 6.1. NASA LP DAAC. "
    "doi:10.5067/MODIS/MOD13Q1.061 and doi:10.5067/MODIS/MYD13Q1.061",
    _find,
    inputs=("ndvi",),
)
