"""Campbell Scientific's TOA5. Four rows give the station, the names, the units and the processing."""

from itertools import zip_longest

from polsoil.products.station_product import Column, Rows, StationProduct


def _tidy(rows: Rows) -> Rows:
    padded: Rows = [*rows, [], [], []]
    _, names, units, _, *data = padded
    pairs = zip_longest(names, units, fillvalue="")
    return [[f"{name} ({unit})" if unit not in ("", "TS") else name for name, unit in pairs], *data]


PRODUCT = StationProduct(
    "Campbell TOA5",
    signature=r"\ATOA5,",
    columns=(Column("air_temperature_c", r"(AirT|Air_?Temp)[CF]?(_Avg)?( \(.*\))?"),),
    tidy=_tidy,
)
