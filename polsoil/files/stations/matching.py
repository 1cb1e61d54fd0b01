"""Probe readings matched to the rows of a field table, by place, depth, quality and time."""

import numpy as np
import pandas as pd
from pydantic import PositiveFloat
from scipy.spatial import KDTree

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil._settings import Settings
from polsoil.files.stations.places import place_names, plain
from polsoil.geo.times import HOURS_PER_DAY
from polsoil.observations.neighbours import place_km
from polsoil.tables.clocks import instants_of
from polsoil.tables.dates import iso_date
from polsoil.tables.reading import Table

_PLACE = ["lat_deg", "lon_deg"]
_SENSOR = ["point", "probe", "bottom_m"]
_SAME_PLACE_KM = 0.01
_SENSED_M = 0.051  # probes in the United States lie at two inches


class Matching(Settings):
    within_km: PositiveFloat = 1.0
    within_hours: PositiveFloat = 3.0
    max_depth: PositiveFloat = _SENSED_M
    """Of a sensor's top, in metres."""


def _good_and_shallow(readings: pd.DataFrame, max_depth_m: float) -> pd.DataFrame:
    shallow = readings[readings["top_m"] <= max_depth_m]
    if shallow.empty:
        raise PolsoilError(
            f"No probe lies within {max_depth_m:g} m of the surface; the shallowest is at "
            f"{readings['top_m'].min():g} m. Radar does not see so deep, but --max-depth allows it."
        )
    if len(shallow) < len(readings):
        inform(
            f"{len(readings) - len(shallow):,} readings from below {max_depth_m:g} m are not used: only "
            "those of the surface are."
        )
    good = shallow[shallow["is_good"]]
    if good.empty:
        raise PolsoilError("No probe reading is good: a flag must be G, good, ok, 0 or empty.")
    if len(good) < len(shallow):
        inform(
            f"{len(shallow) - len(good):,} of {len(shallow):,} probe readings are flagged or impossible, and "
            "are left out."
        )
    return good


def _with_points(readings: pd.DataFrame) -> pd.DataFrame:
    """Return the readings with a number for each station and position, since a survey walks to several under
    one name.
    """
    placed = readings[_PLACE].fillna(readings.groupby("station")[_PLACE].transform("first"))
    readings = readings.assign(**placed)
    return readings.assign(point=readings.groupby(["station", *_PLACE], dropna=False).ngroup())


def _km(places: pd.DataFrame) -> Array:
    return place_km(places["lat_deg"].to_numpy(), places["lon_deg"].to_numpy())


def _by_place(fields: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Return each `point` with its nearest `field`, or fields, and the `km` to it."""
    if fields.empty or points.empty:
        return pd.DataFrame({"point": [], "field": [], "km": []}).astype({"point": int, "field": object})
    tree, points_km = KDTree(_km(fields)), _km(points)
    least_km = tree.query(points_km)[0]
    nearest = pd.Series(tree.query_ball_point(points_km, least_km + _SAME_PLACE_KM))
    pairs = pd.DataFrame({"point": points.index, "km": least_km, "field": nearest}).explode("field")
    return pairs.assign(field=fields.index[pairs["field"].astype(int)])


def _namesakes(fields: pd.Index, names: pd.Series) -> pd.Series:
    """Return the field that each name is of. Only a name that one field and one station have counts."""
    ours, theirs = fields.to_series(), pd.Series(names.unique(), names.unique(), object)
    exact = theirs.where(theirs.isin(ours))
    by_plain_name = pd.Series(ours.to_numpy(), plain(ours))[~plain(ours).duplicated(keep=False).to_numpy()]
    alike = plain(theirs).drop_duplicates(keep=False).map(by_plain_name)
    return names.map(exact.fillna(alike.where(~alike.isin(exact))))


def _points_of_fields(fields: pd.DataFrame, points: pd.DataFrame, within_km: float) -> pd.DataFrame:
    """Return pairs of a `field` and a `point`: by place, where both have one, and else by name."""
    placed_fields, placed_points = fields.dropna(), points.dropna(subset=_PLACE)
    nearest = _by_place(placed_fields, placed_points)
    is_one_station = points.groupby("short_name")["station"].transform("nunique") == 1
    namesake = _namesakes(fields.index, points["station"]).astype(object)
    namesake = namesake.fillna(_namesakes(fields.index, points["short_name"]).where(is_one_station))

    by_place = nearest[nearest["km"] <= within_km]
    is_its_namesake = by_place["field"] == by_place["point"].map(namesake)
    by_place = by_place[is_its_namesake | ~by_place["field"].isin(by_place["field"][is_its_namesake])]
    by_name = namesake.dropna().rename("field").rename_axis("point").reset_index()
    is_placed = by_name["point"].isin(placed_points.index) & by_name["field"].isin(placed_fields.index)
    pairs = pd.concat(
        [by_place[["point", "field"]], by_name[~is_placed & ~by_name["field"].isin(by_place["field"])]]
    )
    if len(fields) == points["station"].nunique() == 1 and nearest.empty and not points["short_name"].any():
        pairs = pd.DataFrame({"point": points.index, "field": fields.index[0]})
    if pairs.empty:
        raise PolsoilError(
            f"No probe ({listed(list(points['station'].unique()))}) belongs to a field "
            f"({listed(list(fields.index))}). "
            + (
                f"The nearest lies {nearest['km'].min():,.1f} km from a field, and the limit is "
                f"{within_km:g} km (--within-km, in validate)."
                if len(nearest)
                else "Give both the same field_id, or both lat_deg and lon_deg."
            )
        )
    if len(unused := points["station"][~points.index.isin(pairs["point"])].unique()):
        inform(
            f"These probes belong to no field, and are not used: {listed(list(unused))}. The fields are "
            f"{listed(list(fields.index))}."
        )
    return pairs.astype({"point": int})


def _of_each_sensor(rows: pd.DataFrame, readings: pd.DataFrame, within_hours: float) -> Array:
    """Return the nearest reading; or the day's mean, where the row or the sensor gives only a date."""
    by_day = readings.groupby(["sensor", np.floor(readings["day"])])["mv_m3m3"].mean()
    date = np.floor(rows["day"] + rows["has_time"] * rows["ahead_of_utc_days"])
    daily = by_day.reindex(pd.MultiIndex.from_arrays([rows["sensor"], date])).to_numpy()
    timed = readings[readings["has_time"]].groupby(["day", "sensor"], as_index=False)["mv_m3m3"].mean()
    ordered = rows[["day", "sensor"]].dropna().sort_values("day")
    nearest = pd.merge_asof(
        ordered, timed, on="day", by="sensor", direction="nearest", tolerance=within_hours / HOURS_PER_DAY
    )["mv_m3m3"].set_axis(ordered.index)
    sensor_has_times = rows["sensor"].isin(timed["sensor"])
    if (sensor_has_times & ~rows["has_time"]).any():
        inform(
            "Rows with no time of day get the mean of that day's readings. A table's time_utc matches a pass."
        )
    return np.asarray(np.where(rows["has_time"] & sensor_has_times, nearest.reindex(rows.index), daily))


def _tell_of_matches(matches: pd.DataFrame, rows: int) -> None:
    if len(deep := matches[matches["bottom_m"] > _SENSED_M]):
        warn(
            f"The probes of {listed(list(deep['station'].unique()))} reach {deep['bottom_m'].max():g} m "
            "down. Radar sees the top 5 cm, which dries and wets faster, so its scores will look worse than "
            "they are."
        )
    if (most := matches.groupby("row").size().max()) > 1:
        inform(f"A field with several probes gets their mean, of up to {most:,} on a date.")
    inform(
        f"{matches['row'].nunique():,} of {rows:,} rows have a probe reading, from "
        f"{matches['station'].nunique():,} stations."
    )


def _of_fields(
    places: pd.DataFrame, readings: pd.DataFrame, matching: Matching
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the usable readings that belong to some field, each with its `point`; and the pairs of points
    and fields.
    """
    readings = _with_points(_good_and_shallow(readings, matching.max_depth))
    points = readings.groupby("point")[[*_PLACE, "station", "short_name"]].first()
    pairs = _points_of_fields(places, points, matching.within_km)
    return readings[readings["point"].isin(pairs["point"])], pairs


def daily_readings(places: pd.DataFrame, readings: pd.DataFrame, matching: Matching) -> pd.DataFrame:
    """Return a row for each day and a column for each field: the mean over its points, of their shallowest
    sensors.
    """
    readings, pairs = _of_fields(places, readings, matching)
    readings = readings.assign(date=np.floor(readings["day"]))
    is_shallowest = readings["bottom_m"] == readings.groupby(["point", "date"])["bottom_m"].transform("min")
    of_points = readings[is_shallowest].groupby(["point", "date"], as_index=False)["mv_m3m3"].mean()
    return of_points.merge(pairs, on="point").pivot_table("mv_m3m3", "date", "field")


def matched_truth(table: Table, readings: pd.DataFrame, matching: Matching) -> Array:
    """Return the probes' moisture for each row of the table, or NaN.

    Each point of a field gives the reading of its shallowest sensor that has one then, and the row gets their
    mean.
    """
    if "date" not in table:
        raise PolsoilError(f"{table.path} needs a column date, by which the probes are matched.")
    field = place_names(table, "the table").to_numpy()
    places = pd.DataFrame({name: table.numbers(name) for name in _PLACE}).groupby(field).first()
    readings, pairs = _of_fields(places, readings, matching)
    if len(unprobed := places.index.difference(pairs["field"])):
        inform(f"These fields have no probe, and are not scored: {listed(list(unprobed))}.")
    readings = readings.assign(sensor=readings.groupby(_SENSOR).ngroup())
    sensors = readings.drop_duplicates("sensor")[["sensor", "station", "ahead_of_utc_days", *_SENSOR]]

    rows = pd.DataFrame({"row": np.arange(len(table)), "field": field, **instants_of(table)._asdict()})
    matches = rows.merge(pairs, on="field").merge(sensors, on="point")
    matches = matches.assign(mv_m3m3=_of_each_sensor(matches, readings, matching.within_hours))
    matches = matches.dropna(subset="mv_m3m3")
    matches = matches[matches["bottom_m"] == matches.groupby(["row", "point"])["bottom_m"].transform("min")]
    if matches.empty:
        spans = [
            f"{iso_date(days.min())} to {iso_date(days.max())}" for days in (readings["day"], rows["day"])
        ]
        raise PolsoilError(
            f"No good reading lies within {matching.within_hours:g} hours of a row. The probes run from "
            f"{spans[0]}, and the table from {spans[1]}: check the dates, or give --within-hours."
        )
    _tell_of_matches(matches, len(rows))
    return np.array(matches.groupby("row")["mv_m3m3"].mean().reindex(rows["row"]))
