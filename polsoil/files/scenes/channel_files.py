"""Products that come as one GeoTIFF for each polarisation, with angles and masks in further files."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polsoil._errors import PolsoilError, inform, listed
from polsoil.files.dates import When, day_of
from polsoil.files.layers import Derived, Layer
from polsoil.files.overlays import Mosaic, OnGrid
from polsoil.files.planes import Plane
from polsoil.files.rasters import raster_planes
from polsoil.files.resampling import How
from polsoil.files.scenes.band_names import POLARISATION, parse_band_name
from polsoil.files.scenes.bands import Facts, from_bands
from polsoil.files.scenes.products import SAOCOM_NAME, facts_of, product_of
from polsoil.files.scenes.scene import Hints, Scene

# Each kind of angle file, best first: the band that it stands for, and the degrees in one of its units.
_ANGLES = {
    "local_incidence_angle": ("localIncidenceAngle", 1.0),
    "inc_map": ("localIncidenceAngle", float(np.degrees(1))),
    "linci": ("localIncidenceAngle", 1.0),
    "LIN": ("localIncidenceAngle", 0.01),
    "incidence_angle": ("angle", 1.0),
    "angle": ("angle", 1.0),
}
_MASKS = ("mask", "ls_map", "MSK")
_TO_SIGMA0 = ("rtc_anf_gamma0_to_sigma0", "rtcGammaToSigmaFactor")
_OPERA_BURST = re.compile(r"OPERA_L2_RTC-S1(-STATIC)?_(T\d{3}-\d{6}-IW\d)")
_ALOS_2_LAUNCH = day_of(2014, 5, 24)
_ALOS_1_LAUNCH = day_of(2006, 1, 24)


class _Name(NamedTuple):
    """A channel's file name, around its polarisation."""

    folder: Path
    before: str
    after: str


def _stem(path: Path) -> str:
    return path.stem if path.suffix.lower() in (".tif", ".tiff") else path.name


def is_raster_name(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff") or bool(SAOCOM_NAME.match(path.name) and not path.suffix)


def channel_of(path: Path) -> tuple[str, _Name] | None:
    """The one polarisation in a file's name, and the rest of that name."""
    found = list(POLARISATION.finditer(stem := _stem(path)))
    if len(found) != 1 or not is_raster_name(path):
        return None
    return found[0][0].upper(), _Name(path.parent, stem[: found[0].start()], stem[found[0].end() :])


class Surroundings:
    """The other rasters of a download, among which a product's angles and masks are found."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._by_stem = {(file.parent, _stem(file)): file for file in files if is_raster_name(file)}
        self._static = [file for file in self._by_stem.values() if "RTC-S1-STATIC" in file.name]
        self.used: set[Path] = set()

    def siblings(self, name: _Name) -> list[Path]:
        channels = ("HH", "HV", "VH", "VV")
        terms = (*channels, *(first + second for first in channels for second in channels))
        stems = (name.before + spelt + name.after for term in terms for spelt in (term, term.lower()))
        return [self._by_stem[name.folder, stem] for stem in stems if (name.folder, stem) in self._by_stem]

    def find(self, name: _Name, kinds: Iterable[str]) -> tuple[str, Path] | None:
        burst = _OPERA_BURST.match(name.before)
        static = [file for file in self._static if burst and burst[2] in file.name]
        for kind in kinds:
            stems = (name.before.removesuffix("sl_") + kind + after for after in (name.after, ""))
            found = [self._by_stem.get((name.folder, stem)) for stem in stems]
            found += [
                file for file in static if kind != "mask" and re.search(rf"_v[\d.]+_{kind}$", file.stem)
            ]
            if file := next(filter(None, found), None):
                self.used.add(file)
                return kind, file
        return None


def _beside(file: Path, channel: Plane, how: How) -> Layer:
    plane = raster_planes(file)[0]
    if plane.grid.matches(channel.grid):
        return plane.read
    if not (plane.grid.is_placed and channel.grid.is_placed):
        raise PolsoilError(f"{file} is not on the grid of {channel.path.name}: export them together.")
    return OnGrid(Mosaic([plane], how), channel.grid)


def _mosaic_date(file: Path, hints: Hints) -> When | None:
    """Each pixel has its own, in days since the launch."""
    plane = raster_planes(file)[0]
    days = plane.sample(hints.area_on(plane.grid))
    days = days[days > 1]
    if not days.size:  # a small island, which the sample missed
        days = plane.read(plane.grid.whole)
        days = days[days > 1]
    launch = _ALOS_2_LAUNCH if re.search(r"_[FU]\w{5}$", file.stem) else _ALOS_1_LAUNCH
    return When(launch + float(np.median(days) // 1)) if days.size else None


def _with_companions(facts: Facts, name: _Name, channel: Plane, around: Surroundings, hints: Hints) -> Facts:
    product, _ = product_of(channel.path)
    if product.is_good and (mask := around.find(name, _MASKS)):
        facts = replace(facts, factors=(Derived(product.is_good, (_beside(mask[1], channel, "class"),)),))
    if (hints.radiometry or facts.convention.radiometry) == "gamma0" and (
        factor := around.find(name, _TO_SIGMA0)
    ):
        facts = replace(facts, to_sigma0=_beside(factor[1], channel, "smooth"))
    if product.format == "JAXA mosaic" and (dates := around.find(name, ["date"])):
        facts = replace(facts, when=_mosaic_date(dates[1], hints))
    return facts


def _channel_plane(file: Path, hints: Hints) -> Plane:
    (plane,) = raster_planes(file)
    channel, _ = channel_of(file) or ("", None)
    for name in (*(hints.bands or ()), plane.name):
        if parse_band_name(name).what == (2 * channel)[:4]:
            return replace(plane, name=name)
    if hints.bands or parse_band_name(plane.name).role == "channel":
        cure = "leave out --bands, and give the files of all the channels" if hints.bands else "rename it"
        raise PolsoilError(
            f"{file} is named for {channel}, but its band is {listed(hints.bands or [plane.name])}: {cure}."
        )
    return replace(plane, name=channel)


def open_channel_files(files: Sequence[Path], around: Surroundings, hints: Hints) -> list[Scene]:
    """`files` share a name but for the polarisation. Their siblings join them, unless --bands says which."""
    found = channel_of(files[0])
    assert found
    _, name = found
    siblings = [] if hints.bands else [file for file in around.siblings(name) if file not in files]
    if siblings:
        inform("The other polarisations beside each file are read too; --use-channels leaves some out.")
    planes = [_channel_plane(file, hints) for file in (*files, *siblings)]
    first = planes[0]
    if odd := next((plane for plane in planes if not plane.grid.matches(first.grid)), None):
        raise PolsoilError(f"{odd.path} is not on the grid of {first.path.name}: crop them alike.")
    planes = [replace(plane, grid=first.grid) for plane in planes]
    facts = _with_companions(facts_of(first.path, first.tags), name, first, around, hints)
    if angles := around.find(name, _ANGLES):
        band, degrees = _ANGLES[angles[0]]
        read = Derived(partial(np.multiply, degrees), (_beside(angles[1], first, "smooth"),))
        planes.append(Plane(angles[1], band, first.grid, read))
    return from_bands(first.path, planes, facts, hints)
