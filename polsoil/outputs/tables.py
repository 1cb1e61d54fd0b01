"""Tables on disk, in which a user's text stays text."""

import io
import re
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from polsoil._errors import PolsoilError
from polsoil._files import PathLike, require_room, writing
from polsoil._progress import progress
from polsoil.observations.inputs import INPUTS
from polsoil.outputs.geopackage import Shapes, check_holds_only_results, write_geopackage
from polsoil.tables.reading import NUMBER

_MOST_SHEET_ROWS = 2**20
_ROWS_AT_ONCE = 50_000
_SHEET_BYTES_PER_CELL = 70
_PLAIN_NUMBER = r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?"
_SPELLINGS = {
    name.lower(): declared for declared in INPUTS.values() for name in (declared.name, *declared.spellings)
}


def check_table_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".csv", ".xlsx", ".gpkg"):
        raise PolsoilError(
            f"The result is a table, so name the output .csv or .xlsx (or .gpkg), not {Path(path).name}."
        )
    check_holds_only_results(Path(path))


def _inert(column: pd.Series) -> pd.Series:
    """Spreadsheets would run text that starts like a formula; an apostrophe keeps it text."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    text = column.fillna("").astype(str)
    live = text.str.match(r"\s*[=+\-@][\s\S]") & ~text.str.strip().str.fullmatch(NUMBER)
    return text.where(~live, "'" + text)


def _has_return(column: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(column) and any("\r" in str(text) for text in column.unique())


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    header = _inert(pd.Series(frame.columns, dtype=object))
    # A spreadsheet starts a new row at a bare carriage return, which is quoted only if lines end in one.
    has_return = _has_return(header) or any(_has_return(column) for _, column in frame.items())
    starts = range(0, max(len(frame), 1), _ROWS_AT_ONCE)
    with path.open("w", encoding="utf-8", newline="") as file, progress("Writing", len(starts)) as advance:
        for start in starts:
            frame.iloc[start : start + _ROWS_AT_ONCE].apply(_inert).to_csv(
                file,
                header=False if start else list(header),
                index=False,
                float_format="%.6g",
                lineterminator="\r\n" if has_return else "\n",
            )
            advance()


def _for_a_sheet(column: pd.Series) -> pd.Series:
    """Text that is plainly a number becomes one, unless it names something: 12.10 is not 12.1."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    declared = _SPELLINGS.get(re.sub(r"[\s-]+", "_", str(column.name).lower()))
    text = column.fillna("").astype(str)
    numbers = pd.to_numeric(text.where(text.str.fullmatch(_PLAIN_NUMBER)))
    would_merge = text[numbers.notna()].nunique() > numbers.nunique()
    are_names = declared.kind in ("identifier", "text") if declared else would_merge
    return text if are_names else text.astype(object).mask(numbers.notna(), numbers)


def _write_sheet(frame: pd.DataFrame, path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if len(frame) >= _MOST_SHEET_ROWS:
        raise PolsoilError(f"{len(frame):,} rows are too many for a workbook: name the output .csv.")
    # openpyxl drafts the sheet in the temporary folder, and complains at length if that fills.
    require_room(Path(tempfile.gettempdir()), _SHEET_BYTES_PER_CELL * frame.size)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type = "s"  # never a formula
        return text

    for row in (frame.columns, *frame.apply(_for_a_sheet).itertuples(index=False)):
        sheet.append([cell(value) for value in row])
    packed = io.BytesIO()
    book.save(packed)
    path.write_bytes(packed.getvalue())


def write_table(
    frame: pd.DataFrame, path: PathLike, overwrite: bool = False, shapes: Shapes | None = None
) -> None:
    """`shapes` are for a GeoPackage."""
    check_table_name(path)
    writers: dict[str, Callable[[Any, Path], None]] = {
        ".csv": _write_csv,
        ".xlsx": _write_sheet,
        ".gpkg": partial(write_geopackage, shapes=shapes),
    }
    with writing(path, overwrite) as temporary:
        writers[temporary.suffix.lower()](frame, temporary)
