"""A made-up farm in Kansas through one summer: its fields, its weather and its soil water.

Nothing here comes from the simulator that the shipped network learnt from, nor from the network.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from polsoil._arrays import Array
from polsoil.geo.grid import Grid

FIRST_RADAR_DATE = pd.Timestamp("2026-05-01")
DATES = pd.date_range("2026-03-01", "2026-09-27")  # the weather starts early, so that the soil has a history
PIXEL_M, FIELD_PIXELS = 20.0, 30
FIELDS_DOWN, FIELDS_ACROSS = 3, 4
GRID = Grid(
    (FIELDS_DOWN * FIELD_PIXELS, FIELDS_ACROSS * FIELD_PIXELS),
    (PIXEL_M, 0, 700_000, 0, -PIXEL_M, 4_300_000),
    "EPSG:32614",
)
# Usual values for each texture class. Water is in m³/m³.
_SOILS = pd.DataFrame(
    [
        ("loamy sand", 0.82, 0.06, 0.055, 0.125),
        ("sandy loam", 0.62, 0.11, 0.095, 0.21),
        ("loam", 0.42, 0.19, 0.12, 0.27),
        ("silt loam", 0.2, 0.17, 0.13, 0.33),
        ("silty clay", 0.07, 0.45, 0.25, 0.39),
    ],
    columns=["soil", "sand_frac", "clay_frac", "wilting_point", "field_capacity"],
)
# NDVI rises from its least to its peak and falls again, as a bell of this width.
_PLANTS = pd.DataFrame(
    [
        ("wheat", "crop", 0.2, 0.8, 125, 40),
        ("maize", "crop", 0.2, 0.85, 205, 40),
        ("pasture", "grass", 0.3, 0.65, 175, 80),
        ("wood", "tree", 0.4, 0.85, 190, 100),
    ],
    columns=["plant", "cover", "least_ndvi", "peak_ndvi", "peak_day_of_year", "width_days"],
)
# Row by row from the north-west.
FIELDS = (
    pd.DataFrame(
        [
            ("Top", "wheat", "sandy loam", False),
            ("Barn", "pasture", "loam", False),
            ("Pivot", "maize", "loam", True),
            ("Copse", "wood", "loam", False),
            ("Long", "maize", "silt loam", False),
            ("Home", "maize", "loam", False),
            ("Pasture", "pasture", "silt loam", False),
            ("Ridge", "pasture", "sandy loam", False),
            ("Wood", "wood", "silt loam", False),
            ("Bottom", "wheat", "silty clay", False),
            ("Meadow", "pasture", "silty clay", False),
            ("Sandy", "maize", "loamy sand", False),
        ],
        columns=["name", "plant", "soil", "is_irrigated"],
    )
    .merge(_SOILS, "left")
    .merge(_PLANTS, "left")
)

_RAINY_SHARE, _RAINY_DAY_MM = 0.25, 11.0
_MEAN_C, _SWING_C, _WARMEST_DAY_OF_YEAR = 13.0, 14.0, 200
_SPELL_MEMORY, _SPELL_STEP_C = 0.7, 2.0
_YEAR_DAYS = 365
_DEMAND_MM_PER_C = 0.2  # potential evaporation in a day, for each degree above freezing
_IRRIGATED_DATES, _IRRIGATION_MM = pd.date_range("2026-06-25", "2026-08-30", freq="5D"), 25.0
# The upper bucket stands for the top 5 cm. Its depth and its drainage make it change as slowly as a probe
# does in summer at USCRN's stations, whose autocorrelation is 0.93 after a day and 0.63 after five.
_SURFACE_MM, _SUBSOIL_MM = 200.0, 300.0
_SURFACE_SHARE_OF_ROOTS, _AIR_DRY_SHARE_OF_WILTING = 0.5, 0.5
_DRAINED_SHARE_A_DAY, _MOST_ABOVE_CAPACITY_M3M3 = 0.2, 0.12


class Season(NamedTuple):
    """The truth on each of `DATES`. The moisture is (day, field), and the weather is the whole farm's."""

    rain_mm: Array
    air_temperature_c: Array
    surface_m3m3: Array
    root_zone_m3m3: Array


def field_of_each_pixel() -> Array:
    rows, cols = np.indices(GRID.shape) // FIELD_PIXELS
    return np.asarray(rows * FIELDS_ACROSS + cols)


def ndvi(date: pd.Timestamp) -> Array:
    bell = np.exp(-(((date.day_of_year - FIELDS["peak_day_of_year"]) / FIELDS["width_days"]) ** 2))
    return np.asarray(FIELDS["least_ndvi"] + (FIELDS["peak_ndvi"] - FIELDS["least_ndvi"]) * bell)


def _layer_after_a_day(
    moisture: Array, inflow_mm: Array, demand_mm: Array, depth_mm: float, driest: Array
) -> tuple[Array, Array]:
    """Give a layer's new moisture, and the millimetres that drain from it."""
    capacity = FIELDS["field_capacity"].to_numpy()
    wetted = moisture + inflow_mm / depth_mm
    excess = np.maximum(wetted - capacity, 0)
    drained = excess - (1 - _DRAINED_SHARE_A_DAY) * np.minimum(excess, _MOST_ABOVE_CAPACITY_M3M3)
    held = wetted - drained
    available_share = np.clip((held - driest) / (capacity - driest), 0, 1)
    return np.maximum(held - available_share * demand_mm / depth_mm, driest), drained * depth_mm


def _soil_water(rain_mm: Array, air_temperature_c: Array) -> tuple[Array, Array]:
    """Run two buckets, one above the other, and give the moisture of the top 5 cm and of the top 50 cm."""
    wilting_point = FIELDS["wilting_point"].to_numpy()
    surface = subsoil = FIELDS["field_capacity"].to_numpy()
    irrigation_mm = _IRRIGATION_MM * np.outer(DATES.isin(_IRRIGATED_DATES), FIELDS["is_irrigated"])
    surfaces, root_zones = [], []
    for day, date in enumerate(DATES):
        demand_mm = _DEMAND_MM_PER_C * max(air_temperature_c[day], 0)
        from_subsoil_mm = demand_mm * ndvi(date) * (1 - _SURFACE_SHARE_OF_ROOTS)
        surface, drainage_mm = _layer_after_a_day(
            surface,
            rain_mm[day] + irrigation_mm[day],
            demand_mm - from_subsoil_mm,
            _SURFACE_MM,
            _AIR_DRY_SHARE_OF_WILTING * wilting_point,
        )
        subsoil, _ = _layer_after_a_day(subsoil, drainage_mm, from_subsoil_mm, _SUBSOIL_MM, wilting_point)
        surfaces.append(surface)
        root_zones.append(np.average([surface, subsoil], axis=0, weights=[_SURFACE_MM, _SUBSOIL_MM]))
    return np.array(surfaces), np.array(root_zones)


def season(seed: int) -> Season:
    random, days = np.random.default_rng(seed), len(DATES)
    rain_mm = (random.random(days) < _RAINY_SHARE) * random.exponential(_RAINY_DAY_MM, days)
    phase = 2 * np.pi * (DATES.day_of_year.to_numpy() - _WARMEST_DAY_OF_YEAR) / _YEAR_DAYS
    spells_c = signal.lfilter([1], [1, -_SPELL_MEMORY], random.normal(0, _SPELL_STEP_C, days))
    air_temperature_c = _MEAN_C + _SWING_C * np.cos(phase) + spells_c
    return Season(rain_mm, air_temperature_c, *_soil_water(rain_mm, air_temperature_c))
