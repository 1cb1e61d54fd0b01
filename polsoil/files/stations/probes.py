"""Readings of soil-moisture probes, from networks' files and loggers' tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed
from polsoil._files import PathLike
from polsoil._progress import progress
from polsoil.files.accounting import tell_of_unread
from polsoil.files.ancillary.contents import files_in
from polsoil.files.request import Request, required_request
from polsoil.files.stations.exports import SUFFIXES, Export, Quantity, open_export
from polsoil.files.stations.places import place_names
from polsoil.files.stations.times import with_instants
from polsoil.products.registry import products
from polsoil.products.station_product import StationProduct
from polsoil.products.units import AS_DECLARED
from polsoil.tables.reading import Table

FLAG = "--probes"
_GOOD_FLAGS = ("", "g", "good", "ok", "0", "0.0", "u")
_MOSTLY = 0.5
_DEGREES_PER_DAY = 360


def _depths_m(table: Table, station: pd.Series) -> Array:
    """Return each reading's depth: 0 at a station that gives none, and NaN if it lacks one where others have
    it.
    """
    depth_m = pd.Series(np.fmax(table.numbers("depth_m"), table.numbers("depth_cm") / 100), station.index)
    if depth_m.isna().all():
        for name in table.cells.columns.difference(["depth_m", "depth_cm"]):
            if name.lower().startswith("depth"):
                raise PolsoilError(
                    f"{table.path} gives depths as '{name}': name that column depth_m or depth_cm."
                )
        inform(
            f"{table.path.name} has no column depth_m or depth_cm, so its probes are taken to lie in the top "
            "soil."
        )
    return np.asarray(depth_m.mask(depth_m.groupby(station).transform("count") == 0, 0))


def _moisture(export: Export, quantity: Quantity) -> Array:
    moisture = export.readings(quantity.header) * (quantity.unit or AS_DECLARED).factor
    if (moisture > 1).sum() > _MOSTLY * np.isfinite(moisture).sum():
        raise PolsoilError(
            f"{export.table.path} holds moisture above 1, which looks like percent: give "
            f"{export.request.with_word('percent')}."
        )
    return moisture


def _logged(path: Path, request: Request) -> pd.DataFrame:
    export, instants = with_instants(open_export(path, request))
    table = export.table
    if "probe" in table and "field_id" not in table:  # so each probe is named for its field
        table = replace(table, cells=table.cells.assign(field_id=table.cells["probe"]))
    station = place_names(table, request.layer or path.stem)
    has_local_dates = export.product.clock == "local"
    described = {
        "station": station.to_numpy(),
        "short_name": station.to_numpy() if "field_id" in table else "",
        **{name: table.numbers(name) for name in ("lat_deg", "lon_deg")},
        **instants._asdict(),
        "ahead_of_utc_days": has_local_dates * np.nan_to_num(table.numbers("lon_deg")) / _DEGREES_PER_DAY,
        "is_good": table.text("flag").str.lower().isin(_GOOD_FLAGS).to_numpy() if "flag" in table else True,
    }
    probe = table.text("probe").to_numpy() if "probe" in table else ""
    parts = []
    for quantity in export.quantities("mv_m3m3"):
        depth_m = _depths_m(table, station) if np.isnan(quantity.depth_m) else quantity.depth_m
        sensor_columns = {"probe": probe + quantity.header, "top_m": depth_m, "bottom_m": depth_m}
        parts.append(pd.DataFrame({**described, **sensor_columns, "mv_m3m3": _moisture(export, quantity)}))
    return pd.concat(parts)


def product_by_suffix(path: Path) -> StationProduct | None:
    return next((each for each in products(StationProduct) if each.suffix == path.suffix.lower()), None)


def station_files(request: Request, lacking: str) -> list[Path]:
    """Return the tables and the networks' files that a request names."""
    every = list(files_in(request.path))
    side_files = [each.side_files for each in products(StationProduct) if each.side_files]
    files = [file for file in every if product_by_suffix(file) or file.suffix.lower() in SUFFIXES]
    if any(map(product_by_suffix, files)):  # whose downloads come with text of their own
        files = [file for file in files if file.suffix != ".txt"]
    files = [file for file in files if file == request.path or not file.stem.lower().startswith("readme")]
    if not files:
        raise PolsoilError(
            f"{request.path} holds no {lacking}: give .stm, .csv, .dat or .xlsx files, or a folder or zip of "
            "them."
        )
    tell_of_unread(sorted(set(every) - set(files)), lacking)
    return [file for file in files if not any(re.search(pattern, file.name) for pattern in side_files)]


def _readings_in(path: Path, request: Request) -> pd.DataFrame | None:
    product = product_by_suffix(path)
    if not (product and product.read):
        return _logged(path, request)
    readings = product.read(path)
    return None if readings is None else readings.assign(probe="", ahead_of_utc_days=0.0)


def read_probes(sources: Sequence[PathLike]) -> pd.DataFrame:
    """Return a row for each reading.

    Its columns are `station`, `short_name` (without the network), `probe` (which tells a station's sensors
    apart), `lat_deg`, `lon_deg`, `top_m`, `bottom_m`, `day`, `has_time`, `ahead_of_utc_days` (of the clock by
    which a reading with no time is dated), `mv_m3m3` and `is_good`.
    """
    requests = [required_request(source, FLAG) for source in sources]
    files = [(file, request) for request in requests for file in station_files(request, "probe readings")]
    parts = []
    with progress("Reading probes", len(files)) as advance:
        for file, request in files:
            parts.append(_readings_in(file, request))
            advance()
    found = [part for part in parts if part is not None]
    if not found:
        raise PolsoilError(
            f"{requests[0].path} holds no soil moisture: give ISMN's files with _sm_ in their names, or a "
            "CSV."
        )
    if len(found) < len(parts):
        inform(f"{len(parts) - len(found)} files hold other quantities than moisture, and are passed over.")
    readings = pd.concat(found, ignore_index=True).dropna(subset=["day", "mv_m3m3", "top_m"])
    if readings.empty:
        raise PolsoilError(
            f"{listed([file.name for file, _ in files])} holds no reading with a date and a value: check it."
        )
    return readings.assign(is_good=readings["is_good"] & readings["mv_m3m3"].between(0, 1))
