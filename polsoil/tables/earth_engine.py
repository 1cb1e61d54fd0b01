"""Tables as Google Earth Engine exports them: dates and names in `system:index`, places in `.geo`, and often
a column for each band of each date."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from polsoil._errors import PolsoilError, inform
from polsoil.geo.times import When
from polsoil.observations.inputs import INPUTS
from polsoil.tables.dates import iso_date, iso_time, split_date, when_in

INDEX, GEOMETRY = "system:index", ".geo"
_SENTINEL_1 = re.compile(r"S1[A-D]_(IW|EW)_GRD")
_GRANULE = re.compile(r"S1[A-D]_\w\w_GRD\w_\w{4}_\d{8}T\d{6}_\d{8}T\d{6}_\d{6}_\w{6}_\w{4}")
_SENTINEL_1_GHZ = "5.405"
_CHANNELS = ("hh", "hv", "vh", "vv")


def _iso(when: When | None) -> str:
    if when is None:
        return ""
    return iso_date(when.day) + (f"T{iso_time(when.time_of_day)}" if when.time_of_day is not None else "")


def _has(names: Collection[str], name: str) -> bool:
    spellings = {spelling.lower() for spelling in (name, *INPUTS[name].spellings)}
    return any(re.sub(r"[\s-]+", "_", header.strip().lower()) in spellings for header in names)


def _dated_columns(header: list[str]) -> dict[When, dict[int, str]]:
    """Return the positions and the bands of the columns of each date in the header."""
    dated: dict[When, dict[int, str]] = defaultdict(dict)
    for position, name in enumerate(header):
        when, band = split_date(name)
        if when:
            dated[when][position] = (_GRANULE.sub("", name) if _GRANULE.search(name) else band).strip(" _-")
    bands = {band.lower().removesuffix("_db") for columns in dated.values() for band in columns.values()}
    return dated if any(band.endswith(_CHANNELS) for band in bands) else {}


def lengthened(
    header: list[str], rows: Iterable[list[str]], where: str
) -> tuple[list[str], Iterable[list[str]]]:
    """Return a row for each field and date, if the table has a column for each band and date."""
    if not (dated := _dated_columns(header)):
        return header, rows
    cells = pd.DataFrame(list(rows), dtype=object).reindex(columns=range(len(header))).fillna("")
    of_a_date = {position for columns in dated.values() for position in columns}
    fixed = cells.drop(columns=list(of_a_date)).rename(columns=dict(enumerate(header)))
    if not _has(fixed.columns, "field_id"):
        fixed.insert(0, "field_id", cells.index + 1)
        inform(f"Each row of {where} is taken for a field, and numbered from 1.")
    if any(len(set(columns.values())) < len(columns) for columns in dated.values()) or _has(
        fixed.columns, "date"
    ):
        raise PolsoilError(
            f"{where} has dates in its header, and some of them twice or a date column too: keep one."
        )
    parts = []
    for when, columns in sorted(dated.items(), key=lambda item: item[0].instant):
        bands = cells[list(columns)].rename(columns=columns)
        channels = bands[[band for band in bands if band.lower().removesuffix("_db").endswith(_CHANNELS)]]
        parts.append(pd.concat([fixed.assign(date=_iso(when)), bands], axis=1)[(channels != "").any(axis=1)])
    long = pd.concat(parts).sort_index(kind="stable").fillna("").astype(str)
    if any(map(_SENTINEL_1.search, header)) and not _has(long.columns, "frequency_ghz"):
        long["frequency_ghz"] = _SENTINEL_1_GHZ
    inform(
        f"{where} has a column for each date, and is read as a row for each field and date that has "
        "backscatter."
    )
    return list(long.columns), long.to_numpy().tolist()


def _positions(geometries: pd.Series) -> dict[str, Any]:
    import shapely

    distinct = geometries.unique()
    centres = shapely.centroid(shapely.from_geojson(distinct, "ignore"))
    centres[shapely.is_empty(centres)] = None
    places = pd.DataFrame({"lat_deg": shapely.get_y(centres), "lon_deg": shapely.get_x(centres)}, distinct)
    if not (places["lat_deg"].abs() <= 90).any():
        return {}
    return {name: geometries.map(values.round(6).astype(str)).fillna("") for name, values in places.items()}


def with_implied_columns(cells: pd.DataFrame, where: str) -> pd.DataFrame:
    """Return the date, field, frequency and place that Earth Engine's own columns tell, where the table lacks
    them.
    """
    implied: dict[str, Any] = {}
    if GEOMETRY in cells and not {"lat_deg", "lon_deg"} & set(cells):
        implied |= _positions(cells[GEOMETRY].astype(object))
    if INDEX in cells:
        index = cells[INDEX]
        if index.str.contains(r"S1[A-D]_[IE]W_GRD").all():
            implied["frequency_ghz"] = _SENTINEL_1_GHZ
        if "date" not in cells and (dates := index.map(lambda name: _iso(when_in(name)))).all():
            implied["date"] = dates
            # The index of a flattened collection ends in that of the feature.
            features = index.str.replace(_GRANULE.pattern, "", regex=True).map(
                lambda name: split_date(name)[1]
            )
            features = features.str.strip(" _")
            if features.all() and features.duplicated().any():
                implied["field_id"] = features
    implied = {name: values for name, values in implied.items() if name not in cells}
    if implied:
        inform(f"In {where}, {', '.join(implied)} are taken from Earth Engine's own columns.")
    return cells.assign(**implied)
