"""MODIS's NDVI at 250 m, in composites of 16 days from Terra and Aqua, from the Planetary Computer."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._errors import warn
from polsoil.remote.query import Query
from polsoil.remote.rasters import cut_raster, write_raster
from polsoil.remote.source import Download, Services, Source

_COLLECTION = "modis-13Q1-061"
_ASSETS = ("250m_16_days_NDVI", "250m_16_days_pixel_reliability")
_COMPOSITE_DAYS = 16
_REACH_DAYS = 32  # from which a pass takes its value, where nearer composites are cloudy
_EXPECTED_BYTES = 1_000_000


def _write(folder: Path, item: Mapping[str, Any], query: Query, services: Services) -> bool:
    for asset in _ASSETS:
        cut = cut_raster(services.planetary_computer.open(item["assets"][asset]["href"]), query.ground_window)
        if not cut:
            return False
        write_raster(folder / f"{item['id']}_{asset}.tif", cut)
    return True


def _warn_of_gaps(downloads: Sequence[Download], query: Query) -> None:
    """The Planetary Computer lacks July to November 2025, and may lag by weeks."""
    days = np.datetime64(query.start) + np.arange((query.end - query.start).days + 1)
    middles = np.array([download.date for download in downloads], "datetime64[D]") + _COMPOSITE_DAYS // 2
    is_near = abs(days[:, None] - middles) <= np.timedelta64(_REACH_DAYS, "D")
    if len(middles) and len(far := days[~is_near.any(axis=1)]):
        warn(f"The catalogue has no NDVI near {len(far)} of the days, from {far[0]} to {far[-1]}.")


def _find(query: Query, services: Services) -> list[Download]:
    period = query.period(_REACH_DAYS, _REACH_DAYS)
    downloads = [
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
    _warn_of_gaps(downloads, query)
    return downloads


SOURCE = Source(
    "ndvi",
    "MODIS NDVI (MOD13Q1 and MYD13Q1)",
    "NASA's Earth science data policy: free for any use",
    "Didan, K., 2021. MODIS Vegetation Indices 16-Day L3 Global 250 m, version 6.1. NASA LP DAAC. "
    "doi:10.5067/MODIS/MOD13Q1.061 and doi:10.5067/MODIS/MYD13Q1.061",
    _find,
    inputs=("ndvi",),
)
