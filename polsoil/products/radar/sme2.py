"""NISAR's soil-moisture product, SME2. It carries the 200 m backscatter that it was made from."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil.formats.elements import FOUR, from_products
from polsoil.formats.radiometry import as_declared, as_power
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Derived, Layer, open_hdf5, sample_of, without_fill
from polsoil.geo.overlays import Mosaic, OnGrid
from polsoil.geo.planes import Plane
from polsoil.products.legends import Legend
from polsoil.products.radar import nisar_hdf5
from polsoil.products.radar_product import RadarProduct

_NAME = "NISAR SME2"
EASE_EPSG = 6933
_NOT_RECOMMENDED = 0b1
_SNOW, _ICE, _FROZEN = 1 << 3, 1 << 4, 1 << 5  # of the surface flag
_MOSTLY = 0.5
_WATER_CODE = 8
# Where none are stated. Estimating them would take the land's own variety for speckle.
_USUAL_LOOKS = 1000.0
_LOUDEST_NOISE_DB = -5.0
# WorldCover's classes, numbered in their order (JPL D-107677, revision C).
_LEGEND = Legend(
    {
        "tree": (1, 10),
        "shrub": (2,),
        "grass": (3, 11),
        "crop": (4,),
        "built": (5,),
        "bare": (6,),
        "snow": (7,),
        "water": (_WATER_CODE,),
        "wetland": (9,),
    }
)

_Layers: TypeAlias = Callable[[str], Layer | None]


def _recommended(moisture: Array, flags: Array) -> Array:
    is_recommended = (flags >= 0) & (np.nan_to_num(flags).astype(int) & _NOT_RECOMMENDED == 0)
    return np.where(is_recommended, moisture, np.nan)


def _frozen_frac(flags: Array) -> Array:
    is_frozen = np.nan_to_num(flags).astype(int) & (_SNOW | _ICE | _FROZEN) > 0
    return np.where(flags >= 0, is_frozen, np.float32(np.nan))


def _with_water(codes: Array, water_fraction: Array) -> Array:
    return np.where(water_fraction > _MOSTLY, _WATER_CODE, codes)


def _stated_or_usual(looks: Array) -> Array:
    return np.where(looks >= 1, looks, np.float32(_USUAL_LOOKS))


def _of_the_radar(layer: _Layers, grid: Grid, channels: list[str]) -> dict[str, Known]:
    looks = next(filter(None, (layer(f"numberOfLooks{channel}") for channel in channels)), None)
    known: dict[str, Known] = {"looks": Derived(_stated_or_usual, (looks,)) if looks else _USUAL_LOOKS}
    for channel in (channel for channel in nisar_hdf5.NOISIEST_FIRST if channel in channels):
        noise = layer(f"noiseEquivalentBackscatter{channel}")
        # It is in dB from the provisional release on. What earlier ones hold is not known.
        if noise and (sample_of(noise, grid, count=3) < _LOUDEST_NOISE_DB).any():
            return known | {"noise_floor_db": noise}
    return known


def _of_the_ground(path: Path, layer: _Layers, grid: Grid) -> dict[str, Known]:
    known: dict[str, Known] = {}
    if angles := layer("ancillaryData/localIncidenceAngle"):
        known["incidence_deg"] = angles
    if (moisture := layer("soilMoisture")) and (flags := layer("retrievalQualityFlag")):
        known["sme2_mv_m3m3"] = Derived(_recommended, (moisture, flags))
    if surface := layer("surfaceQualityFlag") or layer("ancillaryData/surfaceQualityFlag"):
        known["frozen_frac"] = Derived(_frozen_frac, (surface,))
    if codes := layer("ancillaryData/landCover"):
        if water := layer("ancillaryData/waterbodyFraction"):
            codes = Derived(_with_water, (codes, water))
        cover = Mosaic([Plane(path, "landCover", grid, codes)], "class")
        known |= {name: OnGrid(overlay, grid) for name, overlay in _LEGEND.overlays_of(cover).items()}
    return known


def _frequency_ghz(grids: Any, radar: Any) -> float:
    for group in (radar, grids["radarData"], grids):
        if "centerFrequency" in group:
            return float(np.ravel(group["centerFrequency"][()])[0]) / 1e9
    inform(f"SME2 states no frequency, so {nisar_hdf5.FREQUENCY_GHZ} GHz is assumed.")
    return nisar_hdf5.FREQUENCY_GHZ


def _scene(path: Path, band: Any, hints: Hints) -> Scene:
    grids = band["SME2/grids"]
    grid = nisar_hdf5.grid_in(grids, EASE_EPSG)

    def layer(group: Any, name: str) -> Layer | None:
        return (
            Derived(without_fill, (nisar_hdf5.layer_in(path, group, name, grid),)) if name in group else None
        )

    for frequency in ("frequencyA", "frequencyB"):
        radar = grids.get(f"radarData/{frequency}", {})
        if powers := {name: power for name in FOUR if (power := layer(radar, f"sigma0{name}"))}:
            break
    else:
        raise PolsoilError(f"{path} lacks radarData, its backscatter: fetch the whole granule.")
    known = _of_the_radar(partial(layer, radar), grid, list(powers))
    known |= _of_the_ground(path, partial(layer, grids), grid)
    scene = from_products(
        path,
        _NAME,
        grid,
        {2 * name: as_power(power, "power") for name, power in powers.items()},
        known={"frequency_ghz": _frequency_ghz(grids, radar), **known},
        terrain_flattened=True,
        local_incidence="incidence_deg" in known,
        has_known_scale=True,
        is_averaged=True,
    )
    return nisar_hdf5.identified(as_declared(scene, hints), nisar_hdf5.identity_of(path, band, frequency))


def _open(path: Path, hints: Hints) -> list[Scene]:
    with open_hdf5(path) as file:
        return [_scene(path, nisar_hdf5.band_in(file), hints)]


PRODUCT = RadarProduct(_NAME, holds=partial(nisar_hdf5.holds, ("SME2",)), open=_open)
