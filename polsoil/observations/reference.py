"""The reference of the inputs, written from their declarations."""

from polsoil.observations.declaration import Input
from polsoil.observations.inputs import INPUTS

_UNITS_AS_PRINTED = {
    "1": "",
    "day": "",
    "m3 m-3": "m³/m³",
    "kg m-2": "kg/m²",
    "degC": "°C",
    "degrees_north": "degree",
    "degrees_east": "degree",
}
_OPENING = """\
# Inputs

Everything that you can tell polsoil, as a column of a [table](tables.md) or as a flag for
[scenes](scenes.md). A value outside its limits is refused. `polsoil inputs` prints this page.

| Column | Other spellings | Flag | Meaning | Limits | Varies by date |
|---|---|---|---|---|---|"""


def printed_unit(unit: str) -> str:
    """Return a CF unit as people write it."""
    return _UNITS_AS_PRINTED.get(unit, unit)


def _row(declared: Input) -> str:
    limits = declared.limits
    cells = [
        f"`{declared.name}`",
        ", ".join(f"`{spelling}`" for spelling in declared.spellings),
        f"`{declared.flag}`" if declared.flag else "",
        declared.meaning,
        f"{limits.low:g} to {limits.high:g} {printed_unit(declared.unit)}".strip() if limits else "",
        "yes" if declared.by_date else "no",
    ]
    return f"| {' | '.join(cells)} |"


def reference_page() -> str:
    """Return a Markdown page with a row for each input."""
    return "\n".join([_OPENING, *map(_row, INPUTS.values())])
