"""Where the rows of a table are, and what those places are called."""

import pandas as pd

from polsoil.tables.field_tables import site_names
from polsoil.tables.reading import Table


def place_names(table: Table, default: str) -> pd.Series:
    """Return each row's `field_id`, after its site if that name serves in several; or else its position."""
    names = table.text("field_id") if "field_id" in table else pd.Series("", table.cells.index)
    if "site_id" in table:
        sites = site_names(table)
        names = names.mask(
            (sites.groupby(names).transform("nunique") > 1) & (names != ""), sites + "/" + names
        )
        names = names.mask(names == "", sites)
    lat_deg, lon_deg = (pd.Series(table.numbers(name), names.index) for name in ("lat_deg", "lon_deg"))
    positions = (lat_deg.astype(str) + ", " + lon_deg.astype(str)).where((lat_deg + lon_deg).notna(), default)
    return names.mask(names == "", positions)


def plain(names: pd.Series) -> pd.Series:
    """Return names without letter case, spaces and marks."""
    return names.str.casefold().str.replace(r"[\W_]+", "", regex=True)
