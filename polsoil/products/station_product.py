"""What a network or a logger declares of the tables that it exports."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import pandas as pd

from polsoil.geo.times import Steps
from polsoil.products.units import Unit

Rows: TypeAlias = list[list[str]]


class Column(NamedTuple):
    """One quantity in a station's table.

    Attributes:
        gives: `mv_m3m3`, `precipitation_mm` or `air_temperature_c`.
        names: A regular expression for its whole header, in any letter case. A group `cm` or `inches` gives
            a probe's depth.
        unit: Unless its header states one.
        amounts: For rain: gives each step's own amount, from the values as they are stored.
    """

    gives: str
    names: str
    unit: Unit | None = None
    amounts: Callable[[Steps], Steps] | None = None


@dataclass(frozen=True)
class StationProduct:
    """The tables of a network or a logger.

    Attributes:
        name: As messages give it.
        signature: A regular expression that is searched for in the first lines, whose cells are joined by
            commas.
        columns: Its quantities. Of those that give the same, the first that is there counts.
        tidy: Turns the rows of an export into a header and its data, with the names that any table may have
            for dates and places.
        clock: Whether times that state no zone are in `utc`, or in a `local` one that the user must give.
            None if that is up to whoever set the logger.
        stamps: Whether a total is stamped at the `ending` or the `starting` of its period.
        suffix: Of its files, if they are no tables.
        read: Gives the readings of such a file, or None if it holds no moisture. The columns are `station`,
            `short_name`, `lat_deg`, `lon_deg`, `top_m`, `bottom_m`, `day` (since 1970), `has_time`,
            `mv_m3m3` and `is_good`.
        side_files: Matches the names of tables that come with those files, and hold no readings.
    """

    name: str
    signature: str | None = None
    columns: tuple[Column, ...] = ()
    tidy: Callable[[Rows], Rows] | None = None
    clock: Literal["utc", "local"] | None = None
    stamps: Literal["ending", "starting"] | None = "ending"
    suffix: str | None = None
    read: Callable[[Path], pd.DataFrame | None] | None = None
    side_files: str | None = None
