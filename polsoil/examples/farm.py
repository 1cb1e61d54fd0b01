"""A made-up farm through one summer, and its backscatter.

The physics is a water cloud over the soil of Oh 2004: quick, and not what the shipped networks learnt from.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from polsoil._arrays import Array
from polsoil.geo.grid import Grid
from polsoil.simulate.dielectrics.probe_cubics import BRISCO
from polsoil.simulate.surfaces.model import Ground
from polsoil.simulate.surfaces.oh_2004 import oh_2004

START, DAYS = pd.Timestamp("2026-05-01"), 150
PIXEL_M, FIELD_PIXELS = 20.0, 30
FIELDS_DOWN, FIELDS_ACROSS = 3, 4
GRID = Grid(
    (FIELDS_DOWN * FIELD_PIXELS, FIELDS_ACROSS * FIELD_PIXELS),
    (PIXEL_M, 0, 700_000, 0, -PIXEL_M, 4_300_000),
    "EPSG:32614",
)
# Row by row from the north-west. `water` is how much of the rain a field's soil keeps.
FIELDS = pd.DataFrame(
    [
        ("Top", "crop", 0.8, 1.7, False),
        ("Barn", "grass", 0.9, 1.4, False),
        ("Pivot", "crop", 1.0, 1.8, True),
        ("Copse", "tree", 1.1, 1.7, False),
        ("Long", "crop", 0.9, 1.9, False),
        ("Home", "crop", 1.0, 1.6, False),
        ("Pasture", "grass", 1.1, 1.5, False),
        ("Ridge", "grass", 0.6, 1.4, False),
        ("Wood", "tree", 1.0, 1.7, False),
        ("Bottom", "crop", 1.3, 1.7, False),
        ("Meadow", "grass", 1.3, 1.5, False),
        ("Sandy", "crop", 0.6, 1.6, False),
    ],
    columns=["name", "cover", "water", "rms_height_cm", "is_irrigated"],
)
_RAINY_SHARE, _STORM_M3M3, _DRYING_DAYS = 0.16, 0.09, 7.0
_DRIEST_M3M3, _WETTED_M3M3 = 0.09, 0.3
_IRRIGATED_DAYS, _IRRIGATION_M3M3 = np.arange(60, 120, 5), 0.1
_PEAK_DAY, _GROWING_DAYS = 95, 35
_BARE_AND_PEAK_NDVI = {"crop": (0.2, 0.8), "grass": (0.4, 0.55), "tree": (0.75, 0.85)}
_ANY_LENGTH_CM = 10.0


class Canopy(NamedTuple):
    """The water cloud's numbers, for each unit of NDVI."""

    backscatter: float
    loss: float
    cross_share: float


_L_BAND = {
    "crop": Canopy(0.12, 0.14, 0.25),
    "grass": Canopy(0.13, 0.13, 0.25),
    "tree": Canopy(0.25, 0.5, 0.3),
}
_C_BAND = {"crop": Canopy(0.1, 0.55, 0.3), "grass": Canopy(0.1, 0.55, 0.25), "tree": Canopy(0.17, 2.0, 0.27)}


def field_of_each_pixel() -> Array:
    rows, cols = np.indices(GRID.shape) // FIELD_PIXELS
    return np.asarray(rows * FIELDS_ACROSS + cols)


def moisture_m3m3(seed: int) -> Array:
    """(day, field)."""
    random = np.random.default_rng(seed)
    rain = (random.random(DAYS) < _RAINY_SHARE) * random.exponential(_STORM_M3M3, DAYS)
    irrigation = np.isin(np.arange(DAYS), _IRRIGATED_DAYS) * _IRRIGATION_M3M3
    watering = rain[:, None] + irrigation[:, None] * FIELDS["is_irrigated"].to_numpy()
    stored = signal.lfilter([1], [1, -np.exp(-1 / _DRYING_DAYS)], watering, axis=0)
    return np.asarray(
        FIELDS["water"].to_numpy() * (_DRIEST_M3M3 + _WETTED_M3M3 * np.tanh(stored / _WETTED_M3M3))
    )


def ndvi(day: int) -> Array:
    bare, peak = np.array([_BARE_AND_PEAK_NDVI[cover] for cover in FIELDS["cover"]]).T
    return np.asarray(bare + (peak - bare) * np.exp(-(((day - _PEAK_DAY) / _GROWING_DAYS) ** 2)))


def sigma0(moisture: Array, day: int, frequency_ghz: float, incidence_deg: float) -> dict[str, Array]:
    """Each field's power in each channel."""
    permittivity = BRISCO.permittivity(moisture, frequency_ghz)
    soil = oh_2004(
        Ground(frequency_ghz, incidence_deg, permittivity, FIELDS["rms_height_cm"].to_numpy(), _ANY_LENGTH_CM)
    )
    canopies = _L_BAND if frequency_ghz < 2 else _C_BAND
    canopy = Canopy(*np.array([canopies[cover] for cover in FIELDS["cover"]]).T)
    cosine = np.cos(np.radians(incidence_deg))
    transmission = np.exp(-2 * canopy.loss * ndvi(day) / cosine)
    volume = canopy.backscatter * ndvi(day) * cosine * (1 - transmission)
    return {
        "HH": volume + transmission * soil.hh,
        "VV": volume + transmission * soil.vv,
        "HV": canopy.cross_share * volume + transmission * soil.hv,
    }
