"""What is said of an input when it is declared. It imports nothing heavy, since `--help` reads it."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

_UNIT_SUFFIX = r"_(m3m3|kg_m2|frac|deg|ghz|db|mm|cm|m|c)$"
_SPELT_OUT = {
    "mv": "moisture",
    "vwc": "vegetation water",
    "std": "error",
    "lat": "latitude",
    "lon": "longitude",
    "ndvi": "NDVI",
    "sme2": "SME2",
}


class Limits(NamedTuple):
    """The values that a number can take. Anything else is a slip of the unit, and is refused."""

    low: float
    high: float
    cure: str
    """What to tell a user whose value lies outside."""
    slip: Literal["radians", "linear power", "not a sign"] | None = None
    """A common mistake that stays within the limits, and is looked for as well."""


@dataclass(frozen=True)
class Input:
    """One thing that a user can tell polsoil."""

    name: str
    """Its column in a table."""
    meaning: str
    unit: str = "1"
    """As the CF conventions write it."""
    limits: Limits | None = None
    spellings: tuple[str, ...] = ()
    """Other names that people give the column. Letter case, spaces and hyphens do not matter."""
    flag: str | None = None
    """On the command line. For scenes, the flag of a number also takes a raster."""
    by_date: bool = True
    """False for what a field keeps through a series, such as its texture."""
    about: Literal["backscatter", "radar", "ground", "series"] = "ground"
    """Every command that reads a scene takes the flags about the radar; only `retrieve` takes the others."""
    kind: Literal["number", "text", "identifier", "date"] = "number"
    stored_as: str | None = None
    """Its variable in observations, if that is not its name."""

    @property
    def variable(self) -> str:
        return self.stored_as or self.name

    @property
    def words(self) -> str:
        """Its name in a message to someone who has not written it as a column."""
        parts = re.sub(_UNIT_SUFFIX, "", self.name).split("_")
        return " ".join(_SPELT_OUT.get(part, part) for part in parts)
