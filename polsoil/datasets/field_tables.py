"""Field tables: one row for each field and date, with mean backscatter in dB."""

import difflib
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, divide, from_db, to_db
from polsoil._errors import PolsoilError, warn
from polsoil._files import PathLike
from polsoil.datasets.dates import days_of
from polsoil.datasets.limits import check_texture
from polsoil.datasets.tables import Table, read_table
from polsoil.polarimetry.matrices import Channels, covariance_of
from polsoil.polarimetry.observations import channel_mask, make_observations

_POWERS = ("sigma0_hh_db", "sigma0_vv_db", "sigma0_hv_db", "sigma0_vh_db")
_AS_GIVEN = (
    "frequency_ghz",
    "incidence_deg",
    "looks",
    "noise_floor_db",
    "phase_sign",
    "vwc_kg_m2",
    "sand_frac",
    "clay_frac",
    "prior_mv_m3m3",
    "prior_mv_std_m3m3",
)
_NUMERIC = (*_POWERS, *_AS_GIVEN, "hhvv_coherence", "hhvv_phase_deg", "mv_m3m3")
_TEXTUAL = ("field_id", "site_id", "date", "crop")


def open_field_table(path: PathLike) -> Table:
    table = read_table(path, _NUMERIC, _TEXTUAL)
    absent = [name for name in (*_NUMERIC, *_TEXTUAL) if name not in table.cells and name != "mv_m3m3"]
    for name in table.cells.columns.difference([*_NUMERIC, *_TEXTUAL]):
        close = difflib.get_close_matches(name.lower(), absent, n=1, cutoff=0.85)
        if close and not name.startswith("expected"):
            warn(f"{table.path}: the column '{name}' is not used. Did you mean {close[0]}?")
    if not any(name in table for name in _POWERS):
        raise PolsoilError(f"{table.path} has no backscatter: give any of {', '.join(_POWERS)}.")
    return table


def _covariance(table: Table) -> Array:
    hh, vv, hv, vh = (from_db(table.numbers(name)) for name in _POWERS)
    cross = np.where(np.isnan(hv + vh), np.fmax(hv, vh), (hv + vh) / 2)
    if ("hhvv_coherence" in table) != ("hhvv_phase_deg" in table):
        warn(f"{table.path}: hhvv_coherence and hhvv_phase_deg are used only together.")
    phase = np.radians(table.numbers("hhvv_phase_deg"))
    hhvv = np.sqrt(hh * vv) * table.numbers("hhvv_coherence") * (np.cos(phase) + 1j * np.sin(phase))
    return np.where(channel_mask("symmetric"), covariance_of(hh, cross, vv, hhvv), np.nan)


def _numbered(table: Table, column: str) -> Array:
    """A number for each distinct name. Names that look alike may be a slip, or two places."""
    numbers, names = pd.factorize(table.cells[column].str.strip())
    plain = names.str.normalize("NFKD").str.casefold().str.replace(r"[\s\u0300-\u036f]|\.$", "", regex=True)
    if plain.has_duplicates:
        first, second = names[plain == plain[plain.duplicated()][0]][:2]
        warn(f"{table.path}: the {column}s {first!a} and {second!a} count as two. If one, spell them alike.")
    return np.asarray(numbers)


def table_observations(
    table: Table, given: Mapping[str, float | str] | None = None, series: bool = True
) -> xr.Dataset:
    """`given` holds values for every row, which replace the table's own."""
    known: dict[str, Array | float | str] = {name: table.numbers(name) for name in _AS_GIVEN if name in table}
    if "crop" in table:
        known["crop"] = table.text("crop").to_numpy(str)
    if series and "field_id" in table:
        nameless = table.cells["field_id"].str.strip() == ""
        known["field"] = np.where(nameless, -1 - np.arange(len(table)), _numbered(table, "field_id"))
        if "site_id" in table:
            known["site"] = _numbered(table, "site_id")
        if "date" in table:
            known["day"] = days = days_of(table.text("date"), f"{table.path}: date")
            if np.isnan(days).any():
                line = table.cells.index[np.isnan(days)][0]
                raise PolsoilError(
                    f"{table.path}, line {line}, has no date: give it one, or give --single-date."
                )
    known |= given or {}
    sand, clay = (np.asarray(known.get(name, np.nan), float) for name in ("sand_frac", "clay_frac"))
    check_texture(sand, clay, f"{table.path}: sand_frac and clay_frac")
    return make_observations(_covariance(table), None, **known)


def read_field_table(path: PathLike) -> xr.Dataset:
    """The observations in a field table (.csv or .xlsx). They never include its `mv_m3m3`."""
    return table_observations(open_field_table(path))


def truth_of(table: Table) -> Array:
    if "mv_m3m3" not in table:
        raise PolsoilError(f"{table.path} has no measured moisture: give it as the column mv_m3m3.")
    return table.numbers("mv_m3m3")


def radar_columns(channels: Channels) -> dict[str, Array]:
    """Backscatter under a field table's column names."""
    hh, hv, vv, hhvv = channels
    with np.errstate(invalid="ignore"):
        coherence = np.minimum(divide(abs(hhvv), np.sqrt(hh * vv)), 1)
    return {
        "sigma0_hh_db": to_db(hh),
        "sigma0_hv_db": to_db(hv),
        "sigma0_vv_db": to_db(vv),
        "hhvv_coherence": coherence,
        "hhvv_phase_deg": np.degrees(np.angle(hhvv)),
    }
