"""NISAR HDF5 products: geocoded covariance (GCOV), and single-look (RSLC)."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from polsoil._arrays import Array, to_db
from polsoil._errors import PolsoilError, inform
from polsoil.files.dates import when_in
from polsoil.files.grid import Grid
from polsoil.files.layers import Coarse, Derived, Hdf5, Layer
from polsoil.files.scenes.band_names import radiometry_in
from polsoil.files.scenes.elements import FOUR, from_products, from_scattering
from polsoil.files.scenes.products import NISAR_NAME, is_subswath
from polsoil.files.scenes.radiometry import as_declared, with_radiometry
from polsoil.files.scenes.scene import Hints, Known, Scene

# The Alaska Satellite Facility advises turning HHVV, HHHV and VHVV of this release by -59°, and HVVH by +59°.
_FAULTY_RELEASE, _FIX_DEG = "P05023", 59.0


def as_text(value: Any) -> str:
    value = np.ravel(value)[0]
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def text_in(group: Any, name: str) -> str:
    return as_text(group[name][()]) if name in group else ""


def grid_in(group: Any, epsg: int) -> Grid:
    """From the coordinates of the pixels' centres."""
    shape = Grid((len(group["yCoordinates"]), len(group["xCoordinates"]))).shape
    y, x = (group[f"{axis}Coordinates"][()].astype(float) for axis in "yx")
    dy, dx = (
        float(np.ptp(centres) / (len(centres) - 1) * np.sign(centres[1] - centres[0]))
        if len(centres) > 1
        else float(group[f"{axis}CoordinateSpacing"][()])
        for centres, axis in ((y, "y"), (x, "x"))
    )
    return Grid(shape, (dx, 0, float(x[0]) - dx / 2, 0, dy, float(y[0]) - dy / 2), f"EPSG:{epsg}")


def identified(scene: Scene, identification: Any) -> Scene:
    """With the date, time and track of its pass: as the file states them, or else its name."""
    when = when_in(text_in(identification, "zeroDopplerStartTime")) or when_in(scene.path.name)
    known: dict[str, Known] = {"day": when.day} if when else {}
    number, direction = (text_in(identification, name) for name in ("trackNumber", "orbitPassDirection"))
    if number.isdigit():
        known["track"] = f"{int(number):03}{direction[:1].upper()}"
    elif named := NISAR_NAME.match(scene.path.name):
        known["track"] = named["track"] + named["direction"]
    return replace(scene, known={**scene.known, **known}, time_of_day=when.time_of_day if when else None)


def _on_pixels(values: Array, nodes: list[Array], centres: list[Array]) -> Coarse:
    """A coarse table, placed by its own coordinates among those of the image's pixels."""
    places = []
    for axis, (node, centre) in enumerate(zip(nodes, centres, strict=True)):
        place = (node - centre[0]) / (centre[1] - centre[0]) if len(centre) > 1 else np.arange(len(node))
        if len(place) != values.shape[axis]:  # early products give one value for a whole axis
            place, values = np.zeros(1), values.mean(axis=axis, keepdims=True)
        places.append(np.sort(place))
        values = np.take(values, np.argsort(place), axis=axis)
    return Coarse(places[0], places[1], values)


def _table(group: Any, name: str, axes: tuple[str, str], centres: list[Array]) -> Coarse | None:
    """Its coordinates stand beside it, or in a group above."""
    if name not in group:
        return None
    holder = group[name].parent
    while axes[0] not in holder and holder.name != "/":
        holder = holder.parent
    values = np.asarray(group[name], float)
    if axes[0] not in holder or values.ndim != 2:
        return None
    return _on_pixels(values, [holder[axis][()] for axis in axes], centres)


def _incidence(metadata: Any, cube_name: str, axes: tuple[str, str], centres: list[Array]) -> Coarse | None:
    """The angle to the ellipsoid's normal, at the terrain's median height."""
    if f"{cube_name}/incidenceAngle" not in metadata:
        return None
    cube, terrain = (
        metadata[cube_name],
        metadata.get("processingInformation/parameters/referenceTerrainHeight"),
    )
    heights = np.asarray([] if terrain is None else terrain, float)
    height = np.median(heights[np.isfinite(heights)]) if np.isfinite(heights).any() else 0.0
    levels = cube["heightAboveEllipsoid"][()]
    level = float(np.interp(height, levels, np.arange(len(levels))))
    below, above = cube["incidenceAngle"][int(level)], cube["incidenceAngle"][int(np.ceil(level))]
    return _on_pixels(below + level % 1 * (above - below), [cube[axis][()] for axis in axes], centres)


def _at_least_one(looks: Array) -> Array:
    return np.maximum(looks, 1)


def _inverse_square(values: Array) -> Array:
    return values**-2.0


def _phase_fix(
    identification: Any, channels: set[str], has_phase: bool, hints: Hints
) -> tuple[dict[str, complex], tuple[str, ...]]:
    """A gain for each channel, and any doubt."""
    faulty = text_in(identification, "compositeReleaseId") == _FAULTY_RELEASE
    if not hints.nisar_phase_fix:
        offer = f"Release {_FAULTY_RELEASE} has an HH-VV phase error of 59°: give --nisar-phase-fix."
        return {}, (offer,) if faulty and has_phase else ()
    turn = cmath.rect(1, math.radians(_FIX_DEG))
    is_symmetrised = channels == {"HH", "HV", "VV"}
    # The mean of HV and VH, of which one is turned, holds half of the turn, and has partly cancelled.
    gains = {"VV": turn, "HV": 2 / (1 + 1 / turn) if is_symmetrised else turn}
    return gains, () if faulty else (
        f"The phase fix is meant for release {_FAULTY_RELEASE}, and this is another.",
    )


def _receive_only(path: Path, group: Any, names: Sequence[str]) -> set[str]:
    """The channels that were recorded with no pulse sent, and so hold noise alone."""
    silent = {
        name[:2]
        for name in names
        for key, value in group[name].attrs.items()
        if key.startswith("isReceiveOnlyChannel")
        and name[:2] == name[-2:]
        and as_text(value).lower() in ("true", "1")
    }
    if silent and not {"HH", "VV"} & ({name[:2] for name in names} - silent):
        raise PolsoilError(
            f"{path} only listened in {' and '.join(sorted(silent))}, so it holds no backscatter: leave it "
            "out."
        )
    if silent:
        inform(f"NISAR's {' and '.join(sorted(silent))} only listened, so that is left out.")
    return silent


def _gcov(path: Path, band: Any, hints: Hints) -> Scene:
    known: dict[str, Known] = {}
    grids, metadata = band["GCOV/grids"], band["GCOV/metadata"]
    frequency = "frequencyA" if "frequencyA" in grids else "frequencyB"
    group, axes = grids[frequency], ("yCoordinates", "xCoordinates")
    listed = (
        [term.decode() for term in group["listOfCovarianceTerms"][()]]
        if "listOfCovarianceTerms" in group
        else list(group)
    )
    names = [term for term in listed if term[:2] in FOUR and term[2:] in FOUR]
    if not names:
        raise PolsoilError(f"{path} has no linear-polarised terms. Compact-pol data is not supported.")
    silent = _receive_only(path, group, names)
    names = [term for term in names if not {term[:2], term[2:]} & silent]
    grid = grid_in(group, int(group["projection"][()]))
    centres = [group[axis][()] for axis in axes]

    def layer(name: str) -> Layer:
        if group[name].shape != grid.shape:
            raise PolsoilError(
                f"{path}: {name} is not on the grid of its coordinates. Subset all layers alike."
            )
        return Hdf5(path, group[name].name)

    if (hertz := metadata.get(f"sourceData/swaths/{frequency}/centerFrequency")) is not None:
        known["frequency_ghz"] = float(hertz[()]) / 1e9
    if angles := _incidence(metadata, "radarGrid", axes, centres):
        known["incidence_deg"] = angles
    if "numberOfLooks" in group:
        known["looks"] = Derived(_at_least_one, (layer("numberOfLooks"),))
    for name in (f"{kind}/{c}" for kind in ("noiseEquivalentBackscatter", "nes0") for c in FOUR):
        noise = _table(metadata, f"calibrationInformation/{frequency}/{name}", axes, centres) or _table(
            metadata, f"calibrationInformation/{frequency}/{'/'.join(name.split('/')[::-1])}", axes, centres
        )
        # Its unit is not settled, so only a level that a noise floor could have is believed.
        if noise and (noise.values > 0).any() and 1e-6 < np.median(noise.values[noise.values > 0]) < 0.05:
            known.setdefault("noise_floor_db", Derived(to_db, (noise,)))
    convention = text_in(
        metadata, "processingInformation/parameters/rtc/outputBackscatterNormalizationConvention"
    ).lower()
    radiometry = hints.radiometry or radiometry_in(convention) or "gamma0"
    has_factor = radiometry == "gamma0" and "rtcGammaToSigmaFactor" in group
    factors = [layer("rtcGammaToSigmaFactor")] if has_factor else []
    factors += [Derived(is_subswath, (layer("mask"),))] if "mask" in group else []
    gains, notes = _phase_fix(
        band.get("identification", {}), {term[:2] for term in names}, "HHVV" in names, hints
    )
    more = {"to_sigma0": tuple(factors), "terrain_flattened": radiometry != "beta0"}
    scene = from_products(
        path, "NISAR GCOV", grid, {n: layer(n) for n in names}, gains, known=known, notes=notes, **more
    )
    return with_radiometry(as_declared(scene, hints), "sigma0" if has_factor else radiometry)


def _rslc(path: Path, band: Any, hints: Hints) -> Scene:
    known: dict[str, Known] = {}
    product = band["RSLC" if "RSLC" in band else "SLC"]
    group, metadata, axes = (
        product["swaths/frequencyA"],
        product["metadata"],
        ("zeroDopplerTime", "slantRange"),
    )
    names = [name for name in FOUR if name in group]
    silent = _receive_only(path, group, names)
    channels: dict[str, Layer] = {name: Hdf5(path, group[name].name) for name in names if name not in silent}
    if len({group[name].shape for name in channels}) != 1:
        raise PolsoilError(
            f"{path} has no linear-polarised channels of one size. Compact-pol data is not supported."
        )
    grid, centres = (
        Grid(group[next(iter(channels))].shape),
        [product["swaths/zeroDopplerTime"][()], group["slantRange"][()]],
    )
    known["frequency_ghz"] = float(group["processedCenterFrequency"][()]) / 1e9
    if angles := _incidence(metadata, "geolocationGrid", axes, centres):
        known["incidence_deg"] = angles
    scale = _table(metadata, "calibrationInformation/geometry/sigma0", axes, centres)
    gains, notes = _phase_fix(
        band.get("identification", {}), set(channels), {"HH", "VV"} <= channels.keys(), hints
    )
    if scale is None or (scale.values == 1).all():
        notes += ("The product has no calibration table, so its values are not sigma0.",)
    factors = (Derived(_inverse_square, (scale,)),) if scale else ()
    return from_scattering(
        path, "NISAR RSLC", grid, channels, gains, known=known, notes=notes, to_sigma0=factors
    )


def open_nisar(path: Path, band: Any, hints: Hints) -> Scene:
    """`band` is the file's group science/LSAR or science/SSAR."""
    scene = _gcov(path, band, hints) if "GCOV" in band else as_declared(_rslc(path, band, hints), hints)
    return identified(scene, band.get("identification", {}))
