"""NISAR's soil-moisture product, SME2. It carries the 200 m backscatter that it was made from."""

from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array
from polsoil._errors import PolsoilError, inform
from polsoil.files.ancillary.covers import SME2
from polsoil.files.ancillary.opening import overlays_of_cover
from polsoil.files.layers import Derived, Hdf5, Layer, without_fill
from polsoil.files.overlays import Mosaic, OnGrid
from polsoil.files.planes import Plane
from polsoil.files.scenes.elements import FOUR, from_products
from polsoil.files.scenes.nisar import grid_in, identified
from polsoil.files.scenes.products import NISAR_GHZ
from polsoil.files.scenes.radiometry import as_declared, as_power
from polsoil.files.scenes.scene import Hints, Known, Scene

FORMAT = "NISAR SME2"
_EASE_EPSG = 6933
_NOT_RECOMMENDED = 0b1
_MOSTLY = 0.5
_WATER_CODE = 8


def _recommended(moisture: Array, flags: Array) -> Array:
    is_recommended = (flags >= 0) & (np.nan_to_num(flags).astype(int) & _NOT_RECOMMENDED == 0)
    return np.where(is_recommended, moisture, np.nan)


def _with_water(codes: Array, water_fraction: Array) -> Array:
    return np.where(water_fraction > _MOSTLY, _WATER_CODE, codes)


def open_sme2(path: Path, band: Any, hints: Hints) -> Scene:
    group = band["SME2/grids"]
    grid = grid_in(group, _EASE_EPSG)

    def layer(name: str) -> Layer | None:
        if name not in group:
            return None
        if group[name].shape != grid.shape:
            raise PolsoilError(
                f"{path}: {name} is not on the grid of its coordinates. Subset all layers alike."
            )
        return Derived(without_fill, (Hdf5(path, group[name].name),))

    terms = {
        2 * name: as_power(power, "power")
        for name in FOUR
        if (power := layer(f"radarData/frequencyA/sigma0{name}"))
    }
    if not terms:
        raise PolsoilError(f"{path} lacks radarData/frequencyA, its backscatter: fetch the whole granule.")
    inform(f"SME2 states no frequency, so {NISAR_GHZ} GHz is assumed.")
    known: dict[str, Known] = {"frequency_ghz": NISAR_GHZ}
    if angles := layer("ancillaryData/localIncidenceAngle"):
        known["incidence_deg"] = angles
    if (moisture := layer("soilMoisture")) and (flags := layer("retrievalQualityFlag")):
        known["sme2_mv_m3m3"] = Derived(_recommended, (moisture, flags))
    if codes := layer("ancillaryData/landCover"):
        if water := layer("ancillaryData/waterbodyFraction"):
            codes = Derived(_with_water, (codes, water))
        cover = Mosaic([Plane(path, "landCover", grid, codes)], "class")
        known |= {name: OnGrid(overlay, grid) for name, overlay in overlays_of_cover(cover, SME2).items()}
    scene = from_products(
        path, FORMAT, grid, terms, known=known, terrain_flattened=True, local_incidence=bool(angles)
    )
    return identified(as_declared(scene, hints), band.get("identification", {}))
