"""A record of the water that was applied to each field."""

import numpy as np
import pandas as pd

from polsoil._errors import PolsoilError, listed
from polsoil.files.request import Request
from polsoil.files.stations.places import plain
from polsoil.files.weather_days import Places
from polsoil.tables.clocks import instants_of
from polsoil.tables.field_tables import open_field_table

IRRIGATION = "irrigation_mm"


def irrigated_days(request: Request, places: Places) -> pd.DataFrame:
    """Return a row for each day that is listed, and a column for each place. A day's rows are added up."""
    table = open_field_table(request.path)
    if not all(name in table for name in ("field_id", "date", IRRIGATION)):
        raise PolsoilError(f"{request} needs the columns field, date and {IRRIGATION}, in millimetres.")
    names = plain(pd.Series(places.names, dtype=object))
    rows = pd.DataFrame(
        {
            "field": table.text("field_id"),
            "day": np.floor(instants_of(table).day),
            "mm": table.numbers(IRRIGATION),
        }
    ).dropna()
    if len(unknown := rows["field"][~plain(rows["field"]).isin(names)].unique()):
        raise PolsoilError(
            f"{request} names {listed([repr(name) for name in unknown])}, and the fields are "
            f"{listed(list(places.names))}: use those names."
        )
    by_field = rows.assign(field=plain(rows["field"])).pivot_table("mm", "day", "field", aggfunc="sum")
    return pd.DataFrame(by_field.reindex(columns=names).to_numpy(), by_field.index)
