"""Products that come as one GeoTIFF for each polarisation, with angles and masks in further files."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from polsoil._errors import PolsoilError, inform, listed, warn
from polsoil.files.scenes.identifying import named_product, product_of, scenes_of_planes
from polsoil.formats.band_names import POLARISATION, parse_band_name
from polsoil.formats.local_only import TIFF_MARKS, first_bytes
from polsoil.formats.rasters import raster_planes
from polsoil.formats.scene import Hints, Scene
from polsoil.geo.overlays import Mosaic, OnGrid
from polsoil.geo.planes import Plane
from polsoil.products.radar_product import RadarProduct

_TIFF_SUFFIXES = (".tif", ".tiff")
_MASK_WORDS = r"mask|msk"


class _Name(NamedTuple):
    """A channel's file name, around its polarisation."""

    folder: Path
    before: str
    after: str


def is_raster_name(path: Path) -> bool:
    """Some products' GeoTIFFs have no suffix."""
    if path.suffix:
        return path.suffix.lower() in _TIFF_SUFFIXES
    return bool(named_product(path)) and path.is_file() and first_bytes(path).startswith(TIFF_MARKS)


def _stem(path: Path) -> str:
    stem = path.stem if path.suffix.lower() in _TIFF_SUFFIXES else path.name
    product = named_product(path)
    return product.plain_stem(stem) if product else stem


def channel_of(path: Path) -> tuple[str, _Name] | None:
    """Return the one polarisation in a file's name, and the rest of that name."""
    if not is_raster_name(path):
        return None
    found = list(POLARISATION.finditer(stem := _stem(path)))
    if len(found) != 1:
        return None
    return found[0][0].upper(), _Name(path.parent, stem[: found[0].start()], stem[found[0].end() :])


class Surroundings:
    """The other rasters of a download, among which a product's angles and masks are found."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._rasters = sorted((file.parent, _stem(file), file) for file in files if is_raster_name(file))

    def named_alike(self, name: _Name) -> Iterator[tuple[str, Path]]:
        """Yield the files whose names start as a channel's does, each with what it has for the
        polarisation.
        """
        start = bisect_left(self._rasters, (name.folder, name.before))
        for _, stem, file in takewhile(
            lambda entry: entry[0] == name.folder and entry[1].startswith(name.before), self._rasters[start:]
        ):
            yield stem.removeprefix(name.before).removesuffix(name.after), file

    def siblings(self, name: _Name) -> list[Path]:
        return [
            file for _, file in self.named_alike(name) if (found := channel_of(file)) and found[1] == name
        ]

    def shared(self, product: RadarProduct, channel: Path) -> Iterator[tuple[str, Path]]:
        """Yield the partner files that serve every date, each with its layer's name."""
        key = (product.caught_in(channel.name) or {}).get("key")
        for _, stem, file in self._rasters if product.shared_partners and key else ():
            if (match := re.search(str(product.shared_partners), stem)) and match["key"] == key:
                yield match["layer"], file


def _partner_plane(file: Path, layer: str, channel: Plane, is_class: bool) -> Plane:
    plane = replace(raster_planes(file)[0], name=layer)
    if plane.grid.matches(channel.grid):
        return replace(plane, grid=channel.grid)
    if not (plane.grid.is_placed and channel.grid.is_placed):
        raise PolsoilError(f"{file} is not on the grid of {channel.path.name}: export them together.")
    read = OnGrid(Mosaic([plane], "class" if is_class else "smooth"), channel.grid)
    return replace(plane, grid=channel.grid, read=read)


def _partners(channel: Plane, name: _Name, around: Surroundings) -> list[Plane]:
    """A date's own files outrank those that serve every date."""
    alike = dict(around.named_alike(name))
    product = product_of(channel.path, [channel, *(replace(channel, name=layer) for layer in alike)])
    planes = []
    for layer, file in (dict(around.shared(product, channel.path)) | alike).items():
        partner, band = product.partner_named(layer), parse_band_name(layer)
        is_plainly_named = band.role in ("angle", "mask") and not (band.rest or band.when)
        if partner or is_plainly_named:
            is_class = (partner.role if partner else band.role) in ("mask", "other")
            planes.append(_partner_plane(file, layer, channel, is_class))
        elif re.fullmatch(_MASK_WORDS, layer, re.IGNORECASE):
            warn(
                "Files named as masks are not used, since products differ in which value is good: give them "
                "as --mask if that is any value but 0."
            )
    return planes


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
    return scenes_of_planes(first.path, [*planes, *_partners(first, name, around)], hints)
