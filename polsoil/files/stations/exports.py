"""A network's or a logger's table, recognised, and read as its product declares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed
from polsoil.files.ancillary.units import unit_asked_for, unit_spelt
from polsoil.files.request import Request
from polsoil.observations.declaration import Input, Limits
from polsoil.observations.inputs import INPUTS
from polsoil.products.registry import products
from polsoil.products.station_product import Column, Rows, StationProduct
from polsoil.products.units import AS_DECLARED, Unit
from polsoil.tables.reading import (
    NUMBER,
    PLAIN_DIGITS,
    TABLE_SUFFIXES,
    Table,
    plain_name,
    rows_of,
    table_of_rows,
)

SUFFIXES = (*TABLE_SUFFIXES, ".dat")
ANY_TABLE = StationProduct("a table", stamps=None)
_FIRST_LINES = 120
_GAPS = (-99, -99.9, -999, -9999, -99999, 6999, -6999, 7999, -7999, 9999)
_CM_PER_INCH = 2.54
_ZONE_OR_NOTE = r"([ _,]*[(\[]?(utc|gmt|local|lst|[a-z]+/[a-z_]+)([-+ :\d]*)[)\]]?|[ _]*[(\[][^)\]]*[)\]])?"
TIME_HEADER = re.compile(
    r"((utc|local|lst|valid|measurement|reading|system:)[ _]?)?"
    rf"(date[ _/&-]*time|date|time[ _]?stamps?|time(_start)?|day){_ZONE_OR_NOTE}",
    re.IGNORECASE,
)
_UNIT = r"([ _,]*[(\[].*|[ _,]+(%|pct|percent|mm|in|inch(es)?|[cfk]|deg[cf]|m3/?m3))?"
_DEPTH = r"([ _-]?(?P<cm>\d+(\.\d+)?) ?cm|[ _]?\d+)?"
_MOISTURE = r"(soil[ _]?)?(moisture|water[ _]content)|volumetric[ _]water[ _]content|mv|sm|swc|vwc|theta"
# What people call each quantity, best first.
_PLAIN_COLUMNS = (
    Column("mv_m3m3", "mv_m3m3", AS_DECLARED),
    Column("mv_m3m3", rf"({_MOISTURE}){_DEPTH}(_avg)?{_UNIT}"),
    *(
        Column(name, "|".join((name, *INPUTS[name].spellings)), AS_DECLARED)
        for name in ("precipitation_mm", "air_temperature_c")
    ),
    Column(
        "precipitation_mm",
        rf"(total )?(rain( ?fall)?|precip(itation)?|prcp|ppt)([ _](sum|total))?(_(mm|in))?(_tot)?{_UNIT}",
    ),
    Column(
        "air_temperature_c",
        rf"((mean |avg )?(air[ _]?)?temp(erature)?(_2m)?([ _](mean|avg))?|tavg|tmean|tair){_UNIT}",
    ),
)
_MEANINGS = {"mv_m3m3": "moisture", "precipitation_mm": "rain", "air_temperature_c": "air temperature"}
_DESCRIBING = (
    INPUTS["field_id"],
    Input("name", "of a station with no field_id", spellings=("logger",), kind="identifier"),
    Input("probe", "one of a station's sensors", spellings=("probe_id", "sensor_id"), kind="identifier"),
    replace(INPUTS["site_id"], spellings=("site",)),
    INPUTS["lat_deg"],
    INPUTS["lon_deg"],
    Input(
        "depth_m",
        "depth of the probe",
        spellings=("depth (m)", "depth [m]"),
        limits=Limits(0, 3, "give metres, or name the column depth_cm"),
    ),
    Input(
        "depth_cm",
        "depth of the probe",
        spellings=("depth (cm)", "depth [cm]"),
        limits=Limits(0, 300, "give centimetres below the surface"),
    ),
    Input(
        "flag", "quality", spellings=("quality_flag", "quality", "qc", "qc_flag", "ismn_flag"), kind="text"
    ),
    Input(
        "utc_offset",
        "zone",
        spellings=("timeoffset", "time_offset", "time_zone", "timezone", "tz"),
        kind="text",
    ),
)


class Quantity(NamedTuple):
    """One column of readings."""

    header: str
    column: Column
    unit: Unit | None
    """None if nothing states it."""
    depth_m: float
    """NaN if its header gives none."""


def _unit_in(name: str, header: str) -> Unit | None:
    bracketed = re.findall(r"[(\[]([^)\]]+)[)\]]", header)
    words = [*bracketed, *re.split(r"[ _,]+", header)[1:]]
    return next(filter(None, (unit_spelt(name, word) for word in words)), None)


@dataclass(frozen=True)
class Export:
    request: Request
    product: StationProduct
    table: Table

    def quantity(self, header: str, column: Column) -> Quantity:
        match = re.fullmatch(column.names, header, re.IGNORECASE)
        depth = match.groupdict() if match else {}
        depth_cm = float(depth.get("cm") or _CM_PER_INCH * float(depth.get("inches") or np.nan))
        unit = unit_asked_for(column.gives, self.request) or _unit_in(column.gives, header) or column.unit
        return Quantity(header, column, unit, depth_cm / 100)

    def _declared(self, name: str) -> list[list[Quantity]]:
        """Return the columns that fit each declaration of a quantity."""
        headers = [header for header in self.table.cells.columns if header not in self.table.declared]
        return [
            [
                self.quantity(each, column)
                for each in headers
                if re.fullmatch(column.names, each, re.IGNORECASE)
            ]
            for column in (*self.product.columns, *_PLAIN_COLUMNS)
            if column.gives == name
        ]

    def _picked(self, name: str) -> Quantity:
        """Pick a column by its whole header; or by a part of it, which is looked for first among the likely
        columns.
        """
        wanted, headers = plain_name(self.request.layer), list(self.table.cells.columns)
        likely = {each.header: each for found in reversed(self._declared(name)) for each in found}
        part = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])")
        for found in (
            [header for header in headers if plain_name(header) == wanted],
            [header for header in likely if part.search(plain_name(header))],
            [header for header in headers if part.search(plain_name(header))],
        ):
            if len(found) == 1:
                return likely.get(found[0]) or self.quantity(found[0], Column(name, ""))
        raise PolsoilError(
            f"{self.table.path} has no one column '{self.request.layer}': choose from "
            f"{listed(list(likely) or headers)}."
        )

    def holds(self, name: str) -> bool:
        return any(self._declared(name))

    def quantities(self, name: str) -> list[Quantity]:
        """Return a quantity's one column, or one for each depth."""
        if self.request.layer:
            return [self._picked(name)]
        found = next(filter(None, self._declared(name)), [])
        if not found:
            raise PolsoilError(
                f"{self.table.path} has no column of {_MEANINGS[name]} among "
                f"{listed(list(self.table.as_written.columns))}: name it {name}, or pick it, as in "
                f"{self.request.with_word('COLUMN')}."
            )
        if len(found) > 1 and any(np.isnan(each.depth_m) for each in found):
            raise PolsoilError(
                f"{self.table.path} has several columns of {_MEANINGS[name]} "
                f"({listed([each.header for each in found])}), and does not say where each sensor is: pick "
                f"one by its name or a part of it, as in {self.request.with_word(found[0].header)}."
            )
        return found

    def readings(self, header: str) -> Array:
        """Return the readings as they are stored. A cell that is no number costs only itself."""
        text = (
            self.table.text(header)
            .str.translate(PLAIN_DIGITS)
            .str.replace(r"^(-?\d+),(\d+)$", r"\1.\2", regex=True)
        )
        is_number = text.str.fullmatch(NUMBER).to_numpy(bool)
        others = text[~is_number & (text != "")]
        if not is_number.any() and others.str.contains(r"\d").any():
            raise PolsoilError(
                f"No cell of '{header}' in {self.table.path} is a plain number, such as "
                f"'{others.iloc[0][:20]}': keep the unit in the header, and only numbers below it."
            )
        if len(others):
            inform(
                f"{len(others):,} cells of '{header}' in {self.table.path.name} are no numbers, such as "
                f"'{others.iloc[0][:20]}' on line {others.index[0]}, and are left out."
            )
        values = np.array(pd.to_numeric(text.where(is_number)), float)
        return np.where(np.isin(values, _GAPS), np.nan, values)


def _is_a_header_cell(cell: str, request: Request) -> bool:
    named = plain_name(cell) in ("year", *filter(None, [plain_name(request.date_column)]))
    columns = any(re.fullmatch(column.names, cell.strip(), re.IGNORECASE) for column in _PLAIN_COLUMNS)
    return named or columns or bool(TIME_HEADER.fullmatch(cell.strip().lstrip("# ")))


def _header_row(rows: Sequence[Sequence[str]], request: Request) -> tuple[int, int]:
    """Return the most known names that any early row holds, and the last row with so many."""
    counts = [
        sum(_is_a_header_cell(cell, request) for cell in row) * (len(row) > 1) for row in rows[:_FIRST_LINES]
    ]
    return max(zip(counts, range(len(counts)), strict=True), default=(0, 0))


def product_of(rows: Sequence[Sequence[str]]) -> StationProduct:
    text = "\n".join(",".join(cell.strip() for cell in row) for row in rows[:_FIRST_LINES])
    signed = (
        each for each in products(StationProduct) if each.signature and re.search(each.signature, text, re.M)
    )
    return next(signed, ANY_TABLE)


def _numbered_alike(header: Sequence[str]) -> list[str]:
    """Columns that share a name can then be picked."""
    names = pd.Series([name.strip().lstrip("# ") or name.strip() for name in header], dtype=object)
    is_shared = names.duplicated(keep=False) & (names != "")
    return list(names.mask(is_shared, names + " " + (names.groupby(names).cumcount() + 1).astype(str)))


def open_export(path: Path, request: Request) -> Export:
    def fitness(rows: Rows) -> int:
        return _header_row(rows, request)[0] + (product_of(rows) is not ANY_TABLE)

    rows = list(rows_of(path, fitness))
    product, lines = product_of(rows), len(rows)
    rows = product.tidy(rows) if product.tidy else rows
    found, line = _header_row(rows, request)
    if not found:
        raise PolsoilError(
            f"{path} has no header with a date: add one, or name its column, as in "
            f"{request.with_word('date=COLUMN')}."
        )
    first_line = line + 2 + max(lines - len(rows), 0)
    table = table_of_rows(path, _numbered_alike(rows[line]), rows[line + 1 :], first_line, _DESCRIBING)
    if "field_id" not in table and "name" in table:
        table = replace(table, cells=table.cells.assign(field_id=table.cells["name"]))
    return Export(request, product, table)
