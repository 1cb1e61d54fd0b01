"""NISAR's single-look product, RSLC, in the radar's geometry."""

from functools import partial
from pathlib import Path
from typing import Any

from polsoil._arrays import Array
from polsoil._errors import PolsoilError
from polsoil.formats.elements import FOUR, from_scattering
from polsoil.formats.radiometry import as_declared
from polsoil.formats.scene import Hints, Known, Scene
from polsoil.geo.grid import Grid
from polsoil.geo.layers import Derived, Hdf5, Layer, open_hdf5
from polsoil.products.radar import nisar_hdf5
from polsoil.products.radar_product import RadarProduct

_NAME = "NISAR RSLC"
_AXES = ("zeroDopplerTime", "slantRange")
_UNCALIBRATED = "The product has no calibration table, so its values are not sigma0."


def _inverse_square(values: Array) -> Array:
    return values**-2.0


def _scene(path: Path, band: Any, hints: Hints) -> Scene:
    product = band["RSLC" if "RSLC" in band else "SLC"]
    group, metadata = product["swaths/frequencyA"], product["metadata"]
    names = [name for name in FOUR if name in group]
    silent = nisar_hdf5.receive_only(path, group, names)
    channels: dict[str, Layer] = {name: Hdf5(path, group[name].name) for name in names if name not in silent}
    if len({group[name].shape for name in channels}) != 1:
        raise PolsoilError(
            f"{path} has no linear-polarised channels of one size. Compact-pol data is not supported."
        )
    grid = Grid(group[next(iter(channels))].shape)
    centres = [product["swaths/zeroDopplerTime"][()], group["slantRange"][()]]
    known: dict[str, Known] = {"frequency_ghz": float(group["processedCenterFrequency"][()]) / 1e9}
    if angles := nisar_hdf5.incidence_in(metadata, "geolocationGrid", _AXES, centres):
        known["incidence_deg"] = angles
    scale = nisar_hdf5.table_in(metadata, "calibrationInformation/geometry/sigma0", _AXES, centres)
    identity = nisar_hdf5.identity_of(path, band)
    scene = from_scattering(
        path,
        _NAME,
        grid,
        channels,
        identity.phase_gains(channels, {"HH", "VV"} <= channels.keys(), hints.nisar_phase_fix),
        known=known,
        notes=(_UNCALIBRATED,) if scale is None or (scale.values == 1).all() else (),
        to_sigma0=(Derived(_inverse_square, (scale,)),) if scale else (),
    )
    return nisar_hdf5.identified(as_declared(scene, hints), identity)


def _open(path: Path, hints: Hints) -> list[Scene]:
    with open_hdf5(path) as file:
        return [_scene(path, nisar_hdf5.band_in(file), hints)]


PRODUCT = RadarProduct(_NAME, holds=partial(nisar_hdf5.holds, ("RSLC", "SLC")), open=_open)
