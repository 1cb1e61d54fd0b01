"""What the radars see of the made-up farm.

A field's backscatter in dB is a plane in its moisture and its NDVI. The levels and the slopes are rounded
from regressions at the US stations of docs/results.md, so the radar tells here about as much as it does
there. Those stations say nothing of L-band's slope in NDVI, nor of woods at C-band: those are assumed.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from polsoil._arrays import Array, from_db
from polsoil.examples import farm

POND = np.s_[52:60, 84:96]
_POND_DB = -10  # against the darkest field
_LOOKS, _REVISIT = 6, "12D"
_USUAL_M3M3, _USUAL_NDVI = 0.2, 0.5
_BETWEEN_FIELDS_DB = 1.5  # their roughness, which no input tells


class Response(NamedTuple):
    usual_db: float
    db_per_m3m3: float
    db_per_ndvi: float


class Track(NamedTuple):
    number: int
    direction: str
    first_pass: str
    incidence_deg: float


class Radar(NamedTuple):
    frequency_ghz: float
    tracks: tuple[Track, ...]
    responses: Mapping[str, Mapping[str, Response]]
    """By channel, and then by land cover."""
    between_passes_db: float


class Pass(NamedTuple):
    track: Track
    time: pd.Timestamp
    gamma0: dict[str, Array]


NISAR = Radar(
    1.26,
    (Track(19, "A", "2026-05-03 12:15", 37), Track(91, "D", "2026-05-08 00:30", 43)),
    {
        "HH": {"crop": Response(-14, 8, 2), "grass": Response(-14, 9, 1), "tree": Response(-9, 6, 0)},
        "HV": {"crop": Response(-22, 6, 7), "grass": Response(-21, 7, 3), "tree": Response(-14, 4, 0)},
    },
    between_passes_db=0.6,
)
SENTINEL_1 = Radar(
    5.405,
    (Track(34, "A", "2026-05-05 00:21", 39),),
    {
        "VV": {"crop": Response(-13, 8, 0), "grass": Response(-13, 7, 1), "tree": Response(-9, 1, 0)},
        "VH": {"crop": Response(-20, 3, 6), "grass": Response(-20, 4, 7), "tree": Response(-15, 0, 0)},
    },
    between_passes_db=1.0,
)


def sigma0_db(by_cover: Mapping[str, Response], moisture_m3m3: Array, ndvi: Array) -> Array:
    """Give each field's backscatter in one channel."""
    response = Response(*np.transpose([by_cover[cover] for cover in farm.FIELDS["cover"]]))
    of_soil_db = response.db_per_m3m3 * (moisture_m3m3 - _USUAL_M3M3)
    of_plants_db = response.db_per_ndvi * (ndvi - _USUAL_NDVI)
    return np.asarray(response.usual_db + of_soil_db + of_plants_db)


def passes(radar: Radar, season: farm.Season, random: np.random.Generator) -> Iterator[Pass]:
    roughness_db = random.normal(0, _BETWEEN_FIELDS_DB, len(farm.FIELDS))
    for track in radar.tracks:
        for time in pd.date_range(track.first_pass, farm.DATES[-1], freq=_REVISIT):
            moisture_m3m3 = season.surface_m3m3[farm.DATES.get_loc(time.normalize())]
            offset_db = random.normal(roughness_db, radar.between_passes_db)
            gamma0 = {}
            for channel, by_cover in radar.responses.items():
                by_field_db = sigma0_db(by_cover, moisture_m3m3, farm.ndvi(time)) + offset_db
                image_db = by_field_db[farm.field_of_each_pixel()]
                image_db[POND] = by_field_db.min() + _POND_DB
                sigma0 = from_db(image_db) * random.gamma(_LOOKS, 1 / _LOOKS, farm.GRID.shape)
                gamma0[channel] = (sigma0 / np.cos(np.radians(track.incidence_deg))).astype(np.float32)
            yield Pass(track, time, gamma0)
