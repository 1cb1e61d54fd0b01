"""Probe readings matched to the rows of a field table, by place, depth, quality and time."""

from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat
from scipy.spatial import KDTree

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._settings import Settings
from polsoil.files.dates import iso_date
from polsoil.files.probes import instants_of, place_names
from polsoil.files.tables import Table
from polsoil.observations.neighbours import place_km

_PLACE = ["lat_deg", "lon_deg"]
_SAME_PLACE_KM = 0.01
_SENSED_M = 0.051  # probes in the United States lie at two inches


class Matching(Settings):
    within_km: PositiveFloat = 1.0
    within_hours: PositiveFloat = 3.0
    max_depth: PositiveFloat = _SENSED_M
    """Of a sensor's top, in metres."""


def _shallowest(readings: Any, max_depth_m: float) -> Any:
    """Of each station, the good readings at its shallowest depth that has any."""
    shallow = readings[readings["top_m"] <= max_depth_m]
    if shallow.empty:
        raise PolsoilError(
            f"No probe lies within {max_depth_m:g} m of the surface; the shallowest is at "
            f"{readings['top_m'].min():g} m. Radar does not see so deep, but --max-depth allows it."
        )
    good = shallow[shallow["is_good"]]
    if good.empty:
        raise PolsoilError("No probe reading is good: a flag must be G, good, ok, 0 or empty.")
    if len(good) < len(shallow):
        inform(
            f"{len(shallow) - len(good):,} of {len(shallow):,} probe readings are flagged or impossible, and "
            "are left out."
        )
    return good[good["bottom_m"] == good.groupby("station")["bottom_m"].transform("min")]


def _plain(names: Any) -> Any:
    return names.str.casefold().str.replace(r"[\W_]+", "", regex=True)


def _km(places: Any) -> Array:
    return place_km(places["lat_deg"].to_numpy(), places["lon_deg"].to_numpy())


def _by_place(fields: Any, stations: Any, within_km: float) -> tuple[Any, float]:
    """Each field's nearest station among those to which it is itself nearest; and the least distance of
    all."""
    fields_km, stations_km = _km(fields), _km(stations)
    tree = KDTree(fields_km)
    least_km = tree.query(stations_km)[0]
    own_fields = pd.Series(tree.query_ball_point(stations_km, least_km + _SAME_PLACE_KM))
    pairs = pd.DataFrame({"station": stations.index, "km": least_km, "field": own_fields}).explode("field")
    pairs = pairs[pairs["km"] <= within_km].sort_values("km").drop_duplicates("field")
    return pd.Series(
        pairs["station"].to_numpy(), fields.index[pairs["field"].astype(int)], object
    ), least_km.min()


def _by_name(fields: Any, names: Any) -> Any:
    """`names` is indexed by station. Only a name that one field and one station have counts."""
    found = pd.Series(None, fields.index, object)
    for ours, theirs in (
        (fields.index.to_series(), names),
        (_plain(fields.index.to_series()), _plain(names)),
    ):
        theirs = theirs.drop_duplicates(keep=False)
        namesakes = ours.drop_duplicates(keep=False).map(pd.Series(theirs.index, theirs.to_numpy(), object))
        found = found.where(found.notna(), namesakes)
    return found


def _station_of_each(fields: Any, stations: Any, within_km: float) -> Any:
    """By place, where both have one; and else by name."""
    chosen = pd.Series(None, fields.index, object)
    placed_fields, placed_stations = fields.dropna(), stations.dropna(subset=_PLACE)
    nearest = ""
    if len(placed_fields) and len(placed_stations):
        chosen, least_km = _by_place(placed_fields, placed_stations, within_km)
        chosen = chosen.reindex(fields.index)
        nearest = f" The nearest lies {least_km:,.1f} km from a field: see --within-km."
    for names in (stations.index.to_series(), stations["short_name"]):
        namesake = _by_name(fields, names)
        is_placed = namesake.isin(placed_stations.index) & fields.index.isin(placed_fields.index)
        chosen = chosen.where(chosen.notna() | is_placed, namesake)
    if len(fields) == len(stations) == 1 and not nearest and not stations["short_name"].iloc[0]:
        chosen[:] = stations.index[0]
    if chosen.isna().all():
        raise PolsoilError(
            f"No probe ({listed(list(stations.index))}) belongs to a field ({listed(list(fields.index))})."
            + (nearest or " Give both the same field_id, or both lat_deg and lon_deg.")
        )
    if chosen.isna().any():
        inform(
            f"These fields have no probe, and are not scored: {listed(list(fields.index[chosen.isna()]))}."
        )
    return chosen


def _at_times(rows: Any, readings: Any, within_hours: float) -> Array:
    """The nearest reading; or the day's mean, where the row or the probe gives only a date."""
    by_day = readings.groupby(["station", np.floor(readings["day"])])["mv_m3m3"].mean()
    daily = by_day.reindex(pd.MultiIndex.from_arrays([rows["station"], np.floor(rows["day"])])).to_numpy()
    timed = readings[readings["has_time"]].groupby(["day", "station"], as_index=False)["mv_m3m3"].mean()
    ordered = rows.dropna().sort_values("day")
    nearest = pd.merge_asof(
        ordered.astype({"station": str}),
        timed.astype({"station": str}),
        on="day",
        by="station",
        direction="nearest",
        tolerance=within_hours / 24,
    )["mv_m3m3"].set_axis(ordered.index)
    probe_has_times = rows["station"].isin(timed["station"])
    if (probe_has_times & ~rows["has_time"]).any():
        inform(
            "Rows with no time of day get the mean of that day's readings: give time_utc to match the pass."
        )
    return np.asarray(np.where(rows["has_time"] & probe_has_times, nearest.reindex(rows.index), daily))


def matched_truth(table: Table, readings: Any, matching: Matching) -> Array:
    """The probes' moisture for each row of the table, or NaN."""
    if "date" not in table:
        raise PolsoilError(f"{table.path} needs a column date, by which the probes are matched.")
    field = place_names(table, "the table").to_numpy()
    places = pd.DataFrame({name: table.numbers(name) for name in _PLACE})
    readings = _shallowest(readings, matching.max_depth)
    stations = readings.groupby("station")[[*_PLACE, "short_name", "bottom_m"]].first()
    station = _station_of_each(places.groupby(field).first(), stations, matching.within_km)

    used = stations.loc[station.dropna().unique()]
    if len(deep := used[used["bottom_m"] > _SENSED_M]):
        warn(
            f"The probes of {listed(list(deep.index))} reach {deep['bottom_m'].max():g} m down. Radar sees "
            "the top 5 cm, which dries and wets faster, so its scores will look worse than they are."
        )
    day, has_time = instants_of(table)
    rows = pd.DataFrame({"station": station[field].to_numpy(), "day": day, "has_time": has_time})
    readings = readings[readings["station"].isin(used.index)]
    truth = _at_times(rows, readings, matching.within_hours)
    if np.isnan(truth).all():
        spans = [
            f"{iso_date(days.min())} to {iso_date(days.max())}" for days in (readings["day"], rows["day"])
        ]
        raise PolsoilError(
            f"No good reading lies within {matching.within_hours:g} hours of a row. The probes run from "
            f"{spans[0]}, and the table from {spans[1]}: check the dates, or give --within-hours."
        )
    inform(
        f"{np.isfinite(truth).sum():,} of {len(truth):,} rows have a probe reading, from {len(used)} "
        "stations."
    )
    return truth
