"""Field tables: one row for each field and date, with mean backscatter in dB."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from polsoil._arrays import Array, divide, from_db, to_db
from polsoil._errors import PolsoilError, choose, inform, warn
from polsoil._files import PathLike
from polsoil.observations.bundle import channel_mask, make_observations, required
from polsoil.observations.declaration import Input
from polsoil.observations.inputs import INPUTS, MOISTURE, VARIABLES, WEATHER
from polsoil.observations.limits import check_texture
from polsoil.observations.series import numbered
from polsoil.polarimetry.matrices import Channels, covariance_of
from polsoil.polarimetry.terrain import TO_SIGMA0
from polsoil.tables.dates import days_of
from polsoil.tables.reading import Table, read_table, table_of_frame

_POWERS = ("sigma0_hh_db", "sigma0_vv_db", "sigma0_hv_db", "sigma0_vh_db")
# The truth is read only to score or to fit, and is no input.
TRUTH = Input("mv_m3m3", "measured soil moisture", unit="m3 m-3", limits=MOISTURE)
ROOT_ZONE_TRUTH = Input("root_zone_mv_m3m3", "measured mean of the top 50 cm", unit="m3 m-3", limits=MOISTURE)
CLOCK = Input("time_utc", "time of the pass, by which files and probes are matched", kind="text")
_DECLARED = (*INPUTS.values(), TRUTH, ROOT_ZONE_TRUTH, CLOCK)
# Any of these gives a daily series without radar.
_OTHER_EVIDENCE = ("precipitation_mm", "coarse_mv_m3m3", "prior_mv_m3m3")
_WETTEST_SOIL_M3M3 = 0.65
_MOSTLY = 0.9
_LOCAL_TIME = r"\d:\d\d[\d:. ]*[-+](?!00:?00)\d\d:?\d\d$"
_LONG_TABLE_ROWS = 1_000_000  # from which matrices are held in single precision, to save memory


def _channels_in(name: str) -> list[str]:
    """A hint must not lead from one channel, or from a ratio of two, to another."""
    return re.findall("hh|hv|vh|vv", name.lower())


def open_field_table(path: PathLike, more: Sequence[Input] = ()) -> Table:
    """Open a table with any of the inputs, the truth, and `more` columns."""
    return _checked(read_table(path, [*_DECLARED, *(extra for extra in more if extra.name not in INPUTS)]))


def field_table_of(frame: pd.DataFrame) -> Table:
    return _checked(table_of_frame(frame, _DECLARED))


def _checked(table: Table) -> Table:
    absent = [name for name in INPUTS if name not in table.cells]
    for name in table.cells.columns.difference(list(table.declared)):
        close = difflib.get_close_matches(name.lower(), absent, n=1, cutoff=0.85)
        if re.fullmatch(r"(sigma0_)?hh_?vv(_db)?", name.lower()):
            warn(
                f"{table.path}: the column '{name}' is not used. The HH-VV term goes in hhvv_coherence and "
                "hhvv_phase_deg."
            )
        elif close and not name.startswith("expected") and _channels_in(name) in (_channels_in(close[0]), []):
            warn(f"{table.path}: the column '{name}' is not used. Did you mean {close[0]}?")
    # To many hydrologists, VWC is the soil's volumetric water content.
    if table.spelt.get("vwc_kg_m2", "").lower() == "vwc" and "vwc_kg_m2" in table:
        largest = np.fmax.reduce(table.numbers("vwc_kg_m2"))
        if largest <= _WETTEST_SOIL_M3M3:
            warn(
                f"{table.path}: vwc is read as vegetation water in kg/m², but is at most {largest:g}. If it "
                "is soil moisture, name it mv_m3m3; if not, name it vwc_kg_m2."
            )
    return table


def _check_has_evidence(table: Table, given: Collection[str]) -> None:
    if not any(name in table or name in given for name in _OTHER_EVIDENCE):
        check_has_backscatter(table)


def has_backscatter(table: Table) -> bool:
    return any(name in table for name in _POWERS)


def check_has_backscatter(table: Table) -> None:
    if not has_backscatter(table):
        raise PolsoilError(
            f"{table.path} has no backscatter: give any of {', '.join(_POWERS)}. Gamma0 goes under the same "
            f"names, with --radiometry gamma0. With --daily, any of {', '.join(_OTHER_EVIDENCE)} will do."
        )


def _powers(table: Table, scale: str | None) -> list[Array]:
    """Return the table's linear powers.

    A header that does not say dB may be over linear power, which is never negative.
    """
    raw = np.array([table.numbers(name, replace(INPUTS[name], limits=None)) for name in _POWERS])
    says_db = any("db" in table.spelt.get(name, name).lower() for name in _POWERS if name in table)
    if (
        scale is None
        and not says_db
        and (raw[np.isfinite(raw)] > 0).mean() > _MOSTLY
        and np.nanmedian(raw) < 1
    ):
        inform("The backscatter is positive, so it is read as linear power: give --scale if it is amplitude.")
        scale = "power"
    if scale in (None, "db"):
        is_fill = (np.nan_to_num(raw) == 0).all(axis=0) & (
            np.isfinite(raw).sum(axis=0) > 1
        )  # all exactly 0 dB
        return [np.where(is_fill, np.nan, from_db(table.numbers(name))) for name in _POWERS]
    if np.nanmedian(raw) < 0:
        raise PolsoilError(
            f"{table.path} holds negative backscatter, which looks like dB: leave out --scale."
        )
    return list(np.where(raw > 0, raw, np.nan) ** choose("scale", scale, {"power": 1, "amplitude": 2}))


def _covariance(table: Table, scale: str | None) -> Array:
    if not has_backscatter(table):
        return np.broadcast_to(np.complex64(np.nan), (len(table), 3, 3))
    powers = _powers(table, scale)
    if ("hhvv_coherence" in table) != ("hhvv_phase_deg" in table):
        warn(f"{table.path}: hhvv_coherence and hhvv_phase_deg are used only together.")
    rows = np.isfinite(powers).any(axis=0)  # which are few in a daily table
    hh, vv, hv, vh = (power[rows] for power in powers)
    cross = np.where(np.isnan(hv + vh), np.fmax(hv, vh), (hv + vh) / 2)
    phase = np.radians(table.numbers("hhvv_phase_deg")[rows])
    hhvv = np.sqrt(hh * vv) * table.numbers("hhvv_coherence")[rows] * (np.cos(phase) + 1j * np.sin(phase))
    covariance = np.full(
        (len(table), 3, 3), np.nan, complex if len(table) < _LONG_TABLE_ROWS else np.complex64
    )
    covariance[rows] = np.where(channel_mask("symmetric"), covariance_of(hh, cross, vv, hhvv), np.nan)
    return covariance


def _check_daily_totals(table: Table, known: Mapping[str, Any]) -> None:
    """Different values on one day could be parts of it, or rival gauges, so neither a sum nor a mean is
    safe."""
    names = [name for name in ("precipitation_mm", "irrigation_mm") if name in known and "day" in known]
    for name in names:
        rows = np.flatnonzero(np.isfinite(known[name]))
        if zoned := [date for date in table.text("date").iloc[rows].unique() if re.search(_LOCAL_TIME, date)]:
            raise PolsoilError(
                f"{table.path}: {name} is dated '{zoned[0]}', whose calendar day may differ in UTC. Give the "
                "rows with daily totals a plain date."
            )
        keys = (known["site"][rows],) if "site" in known else ()
        day = numbered(*keys, known["field"][rows], np.floor(known["day"][rows]))
        of_day = np.empty(len(rows))
        of_day[day] = known[name][rows]
        if (differs := of_day[day] != known[name][rows]).any():
            raise PolsoilError(
                f"{table.path}, line {table.cells.index[rows[differs][0]]}: another row of that field and "
                f"day has a different {name}. Give the whole day's total, on one of its rows or on all."
            )


def site_names(table: Table) -> pd.Series:
    """Return each row's `site_id`. A field that names one site need do so on only one of its rows."""
    stated = table.cells["site_id"].str.strip().replace("NaN", "")  # as a DataFrame's missing value is read
    if "field_id" not in table:
        return stated
    of_field = stated.where(stated != "").groupby(table.cells["field_id"].str.strip())
    return stated.mask((stated == "") & (of_field.transform("nunique") == 1), of_field.transform("first"))


def _numbered(table: Table, column: str) -> Array:
    """Return a number for each distinct name. Names that look alike may be a slip, or two places."""
    numbers, names = pd.factorize(
        site_names(table) if column == "site_id" else table.cells[column].str.strip()
    )
    plain = names.str.normalize("NFKD").str.casefold().str.replace(r"[\s\u0300-\u036f]|\.$", "", regex=True)
    if plain.has_duplicates:
        first, second = names[plain == plain[plain.duplicated()][0]][:2]
        warn(f"{table.path}: the {column}s {first!a} and {second!a} count as two. If one, spell them alike.")
    return np.asarray(numbers)


def _series_columns(table: Table) -> dict[str, Array]:
    """Return `field`, and `site` and `day` if the table has them.

    A row with no name is a field of its own.
    """
    nameless = table.cells["field_id"].str.strip() == ""
    columns = {"field": np.where(nameless, -1 - np.arange(len(table)), _numbered(table, "field_id"))}
    if "site_id" in table:
        columns["site"] = _numbered(table, "site_id")
    if "date" in table:
        columns["day"] = days_of(table.text("date"), f"{table.path}: date")
        if (undated := np.isnan(columns["day"])).any():
            line = table.cells.index[undated][0]
            raise PolsoilError(f"{table.path}, line {line}, has no date: give it one, or give --single-date.")
    return columns


def table_observations(
    table: Table,
    given: Mapping[str, Array | float | str] | None = None,
    series: bool = True,
    unread: Collection[str] = (),
    scale: str | None = None,
    radiometry: str | None = None,
    later: Collection[str] = (),
) -> xr.Dataset:
    """`given` holds values for every row, which replace the table's own. `unread` columns are skipped, and
    so are those that will be replaced `later`."""
    unread = {*unread, *later}
    _check_has_evidence(table, {*(given or ()), *later})
    if not (series and "field_id" in table and "date" in table):
        unread = {*unread, *WEATHER}
    known: dict[str, Array | float | str] = {}
    for name, declared in VARIABLES.items():
        if declared.name not in table or name == "sme2_mv_m3m3" or name in (given or {}) or name in unread:
            continue
        if declared.kind == "number":
            known[name] = table.numbers(name)
        elif declared.kind == "text":
            position, distinct = pd.factorize(table.text(name))
            known[name] = np.asarray(distinct, str)[position]
    if series and "field_id" in table:
        known |= _series_columns(table)
    _check_daily_totals(table, known)
    known |= given or {}
    sand, clay = (np.asarray(known.get(name, np.nan), float) for name in ("sand_frac", "clay_frac"))
    check_texture(sand, clay, f"{table.path}: sand_frac and clay_frac")
    observations = make_observations(_covariance(table, scale), None, **known)
    if radiometry and has_backscatter(table):
        factor = choose("radiometry", radiometry, TO_SIGMA0)(
            np.radians(required(observations, "incidence_deg"))
        )
        observations["covariance"].values *= factor[..., None, None]
    return observations


def read_field_table(path: PathLike) -> xr.Dataset:
    """Read a table with a row for each field and date.

    Args:
        path: A .csv, .tsv or .xlsx file, with the columns of docs/inputs.md.

    Returns:
        Observations along `sample`, in the order of the rows. They never include the table's `mv_m3m3`.
    """
    return table_observations(open_field_table(path))


def truth_of(table: Table) -> Array:
    if "mv_m3m3" not in table:
        raise PolsoilError(f"{table.path} has no measured moisture: give it as the column mv_m3m3.")
    return table.numbers("mv_m3m3")


def radar_columns(channels: Channels) -> dict[str, Array]:
    """Return backscatter under a field table's column names."""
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
