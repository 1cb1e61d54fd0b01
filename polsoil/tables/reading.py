"""Tables as people save them, in and out. Cells stay text until a column is asked for as numbers."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, warn
from polsoil._files import PathLike
from polsoil.observations.declaration import Input
from polsoil.observations.limits import checked
from polsoil.tables.earth_engine import GEOMETRY, INDEX, lengthened, with_implied_columns
from polsoil.tables.text import check_size, read_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MAX_TABLE_MB = 200
_A_FRAME = Path("the DataFrame")
_HEADER_LINES = 50
_LONGEST_CELL = 50_000_000  # letters; an outline may stand in one
_ROWS_AT_ONCE = 50_000
_MOST_SHARED_TEXTS = 500_000
_EMPTY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "-9999", "-999")
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# The typeset minus, and the full-width signs and digits of East Asian keyboards.
PLAIN_DIGITS = {0x2212: "-"} | {ord(plain) + 0xFEE0: plain for plain in "+-.0123456789"}

_Fitness: TypeAlias = Callable[[list[list[str]]], int]


def plain_name(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lstrip("#").strip().lower())


def is_empty(text: pd.Series) -> Any:
    """Mark each cell of a Series that is blank, or a word for a missing value."""
    return text.str.strip().str.lower().isin(_EMPTY)


@dataclass(frozen=True)
class Table:
    path: Path
    cells: pd.DataFrame
    """A DataFrame of text, indexed by line number. Known columns have their standard names."""
    declared: Mapping[str, Input]
    """The columns that were looked for."""
    spelt: Mapping[str, str]
    """The user's header of each column that was found under another spelling."""
    _has_value: dict[str, bool] = field(default_factory=dict, compare=False, repr=False, init=False)

    @property
    def as_written(self) -> pd.DataFrame:
        """The cells under the user's own spellings."""
        return self.cells.rename(columns=self.spelt)

    def __contains__(self, name: str) -> bool:
        if name not in self._has_value:
            self._has_value[name] = name in self.cells and bool((self._distinct(name)[0] != "").any())
        return self._has_value[name]

    def __len__(self) -> int:
        return len(self.cells)

    def _distinct(self, name: str) -> tuple[Any, Array]:
        """Return a column's distinct texts, which are few even in a long table, and each cell's position
        among them.
        """
        position, distinct = pd.factorize(self.cells[name])
        text = pd.Series(distinct, dtype=object).str.strip()
        return text.where(~is_empty(text), ""), position

    def text(self, name: str) -> pd.Series:
        text, position = self._distinct(name)
        return pd.Series(text.to_numpy()[position], self.cells.index, dtype=object, name=name)

    def numbers(self, name: str, declared: Input | None = None) -> Array:
        """Return a checked column, NaN where it is empty or absent."""
        if name not in self.cells:
            return np.full(len(self), np.nan)
        (text, position), where = self._distinct(name), f"{self.path}: {name}"
        text = text.str.translate(PLAIN_DIGITS)
        wrong = text[(text != "") & ~text.str.fullmatch(NUMBER)]
        if len(wrong):
            line = self.cells.index[np.argmax(position == wrong.index[0])]
            raise PolsoilError(
                f"{where}, line {line}, is '{wrong.iloc[0][:40]}': give a plain number with the "
                "table's decimal mark and no unit or thousands separator, or leave it empty."
            )
        values = np.array(pd.to_numeric(text.where(text != "")), float)[position]
        values[np.isin(values, (-9999, -999))] = np.nan
        return checked(declared or self.declared[name], values, where, self.cells.index.to_numpy())


def _header_line(rows: list[list[str]], columns: Collection[str]) -> tuple[int, int]:
    """Return the most known names that any early row holds, and that row."""
    counts = [len({plain_name(cell) for cell in row} & set(columns)) for row in rows[:_HEADER_LINES]]
    return (max(counts), int(np.argmax(counts))) if counts else (0, 0)


def _split(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = (
        line[0] for line in re.finditer(r".*\n|.+", text)
    )  # a StringIO would take four bytes for a letter
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _text_rows(path: Path, fitness: _Fitness) -> Iterator[list[str]]:
    text = read_text(path, MAX_TABLE_MB)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    try:
        fits = {mark: fitness(list(_split(text[:50_000], mark, False))) for mark in ",;	|"}
        # Headers have spaces of their own, so those separate only where nothing else does.
        has_spaces = not any(fits.values()) and fitness(list(_split(text[:50_000], " ", False)))
        delimiter = " " if has_spaces else max(fits, key=fits.__getitem__)
        yield from _split(re.sub(r'" +(?=[,;\t|]|$)', '"', text, flags=re.MULTILINE), delimiter, True)
    except csv.Error as error:
        raise PolsoilError(
            f"{path} cannot be read as a table ({error}): look for a stray quotation mark."
        ) from None


def _sheet_rows(path: Path, fitness: _Fitness) -> list[list[str]]:
    import openpyxl

    check_size(path, MAX_TABLE_MB)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > 5e6 * MAX_TABLE_MB:
                raise PolsoilError(f"{path} unpacks to more than {5 * MAX_TABLE_MB} MB: split it.")
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state them wrongly
        sheets = [
            [
                ["" if cell is None else str(cell).removesuffix(" 00:00:00") for cell in row]
                for row in sheet.values
            ]
            for sheet in book.worksheets
        ]
    except PolsoilError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError):
        raise PolsoilError(f"{path} is not a readable workbook: save it again as .xlsx or .csv.") from None
    counts = [fitness(rows) for rows in sheets]
    if max(counts) and counts.count(max(counts)) > 1:
        raise PolsoilError(f"{path} has several sheets with such a table: keep one sheet, or merge them.")
    rows = sheets[int(np.argmax(counts))]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _distinct_cells(column: pd.Series) -> Any:
    return pd.Series(column.unique(), dtype=object)


def _with_decimal_points(cells: Any, numeric: list[str]) -> Any:
    """Decimal commas become points, unless a number with a point shows that they are something else."""
    if any(_distinct_cells(cells[name]).str.contains(".", regex=False).any() for name in numeric):
        return cells
    comma = r"^\s*([-+\u2212]?\d*),(\d+(?:[eE][-+]?\d+)?)\s*$".replace(r"\u2212", "\u2212")
    if not any(_distinct_cells(cells[name]).str.match(comma).any() for name in numeric):
        return cells
    return cells.apply(lambda column: column.str.replace(comma, r"\1.\2", regex=True))


def _respelt(path: Path, header: list[str], inputs: Sequence[Input]) -> dict[str, str]:
    """Return the header cell that stands for each input whose own name is not there."""
    spelt = {}
    for declared in inputs:
        spellings = {plain_name(spelling) for spelling in declared.spellings}
        found = [cell for cell in header if plain_name(cell) in spellings]
        if not found or declared.name in header:
            continue
        if len(found) > 1:
            warn(
                f"{path} has both '{found[0]}' and '{found[1]}', and either could be {declared.name}, so "
                "neither is used: give that name to the right one."
            )
            continue
        spelt[declared.name] = found[0]
    return spelt


def _known_names(inputs: Sequence[Input]) -> list[str]:
    names = [declared.name for declared in inputs]
    return [
        *names,
        *(plain_name(spelling) for declared in inputs for spelling in declared.spellings),
        INDEX,
        GEOMETRY,
    ]


def rows_of(path: Path, fitness: _Fitness) -> Iterator[list[str]]:
    """Yield the rows of the sheet, or by the separator, whose first rows have the most `fitness`."""
    return iter(_sheet_rows(path, fitness)) if path.suffix.lower() == ".xlsx" else _text_rows(path, fitness)


def read_table(path: PathLike, inputs: Sequence[Input]) -> Table:
    """Find the header by the column names that the caller knows, and read the rows below it."""
    path, columns = Path(path), _known_names(inputs)
    rows = rows_of(path, lambda first_rows: _header_line(first_rows, columns)[0])
    first_rows = list(islice(rows, _HEADER_LINES))
    found, line = _header_line(first_rows, columns)
    if not found:
        raise PolsoilError(
            f"{path} has no header with names such as {', '.join(columns[:3])}: add one, or rename its "
            "columns."
        )
    header, below = lengthened(first_rows[line], chain(first_rows[line + 1 :], rows), path.name)
    return table_of_rows(path, header, below, line + 2, inputs)


def table_of_frame(frame: pd.DataFrame, inputs: Sequence[Input]) -> Table:
    """Its rows are numbered from 0. The levels of a named index count as columns."""
    if not isinstance(frame, pd.DataFrame):
        raise PolsoilError(f"Give a DataFrame or a table's path, not a {type(frame).__name__}.")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    parts = (frame.iloc[start : start + _ROWS_AT_ONCE] for start in range(0, len(frame), _ROWS_AT_ONCE))
    as_text = (
        part.astype(str).astype(object).where(part.notna(), "NaN").to_numpy().tolist() for part in parts
    )
    header, rows = lengthened(
        [str(name) for name in frame.columns], chain.from_iterable(as_text), _A_FRAME.name
    )
    return table_of_rows(_A_FRAME, header, rows, 0, inputs)


def _cells_of(rows: Iterable[list[str]]) -> pd.DataFrame:
    """Return a DataFrame, with None beyond the end of a short row.

    Equal texts share one string, to save memory.
    """
    remaining, parts, shared = iter(rows), [], dict[Any, Any]()
    while some := list(islice(remaining, _ROWS_AT_ONCE)):
        columns = [list(map(shared.setdefault, column, column)) for column in zip_longest(*some)]
        parts.append(pd.DataFrame(dict(enumerate(columns)), index=range(len(some)), dtype=object))
        if len(shared) > _MOST_SHARED_TEXTS:
            shared.clear()
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def table_of_rows(
    path: Path, written: list[str], rows: Iterable[list[str]], first_line: int, inputs: Sequence[Input]
) -> Table:
    names = [declared.name for declared in inputs]
    header = [plain_name(name) if plain_name(name) in names else name.strip() for name in written]
    if twice := [name for name in names if header.count(name) > 1]:
        raise PolsoilError(f"{path} has the column {twice[0]} twice: keep one.")
    spelt = _respelt(path, header, inputs)
    for name, cell in spelt.items():
        header[header.index(cell)] = name
    cells = _cells_of(rows)
    cells.index += first_line
    lengths, cells = cells.notna().sum(axis=1), cells.fillna("")
    filled = cells.apply(lambda column: column.str.strip() != "")
    if not filled.to_numpy().any():
        raise PolsoilError(f"{path} has a header but no rows: add the data.")
    if (long := filled.iloc[:, len(header) :].any(axis=1)).any():
        raise PolsoilError(
            f"{path}, line {long.idxmax()}, has more cells than the header: quote cells that hold the "
            "separator, or use decimal points."
        )
    keep, named = filled.any(axis=1), max(index for index, name in enumerate(header) if name) + 1
    if (short := keep & (lengths < named)).any():
        warn(
            f"{path}, line {short.idxmax()}, has fewer cells than the header; the rest count as empty. Is "
            "it cut off?"
        )
    cells = cells[keep].reindex(columns=range(len(header)), fill_value="").set_axis(header, axis=1)
    cells = cells.loc[:, (cells.columns != "") | (cells != "").any().to_numpy()]
    cells = with_implied_columns(cells, path.name)
    numeric = [declared.name for declared in inputs if declared.kind == "number" and declared.name in cells]
    return Table(path, _with_decimal_points(cells, numeric), dict(zip(names, inputs, strict=True)), spelt)


def as_numbers(table: Table) -> pd.DataFrame:
    """Return the cells, with the known columns of numbers as such."""
    names = [name for name in table.cells if name in table.declared and table.declared[name].kind == "number"]
    numbers = {name: pd.to_numeric(table.text(name), errors="coerce") for name in names}
    return table.cells.assign(**numbers).rename(columns=table.spelt)


def with_results(cells: Any, results: Mapping[str, Array], reserved: Collection[str] = ()) -> pd.DataFrame:
    """Return the input's rows beside new columns.

    An input column with such a name, or a `reserved` one, gets the ending `_input`.
    """
    taken = {*results, *reserved}
    renamed = {name: f"{name}_input" for name in cells.columns if str(name).partition("_input")[0] in taken}
    kept = cells.rename(columns=renamed).reset_index(drop=True)
    return pd.concat([kept, pd.DataFrame(dict(results), copy=False)], axis=1)
