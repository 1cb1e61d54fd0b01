"""GeoTIFF and VRT: a folder with a file for each element, or one file whose bands are named."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from polsoil._errors import PolsoilError
from polsoil.files.scenes.identifying import named_product, scenes_of_planes
from polsoil.formats.band_names import POLARISATION, may_be_zero
from polsoil.formats.bands import from_bands, renamed
from polsoil.formats.elements import element_files
from polsoil.formats.local_only import TIFF_MARKS, first_bytes, is_vrt, vrt_sources
from polsoil.formats.rasters import Band, raster_planes
from polsoil.formats.scene import Hints, Scene
from polsoil.geo.layers import Layer
from polsoil.geo.planes import Plane
from polsoil.products.radar.polsarpro import from_folder
from polsoil.products.radar.snap import snap_facts
from polsoil.tables.dates import when_in
from polsoil.tables.text import read_xml

_SNAP_TAG = 65000


def _keeping_zeros(plane: Plane) -> Plane:
    # Importers tag zero as no-data on every band, though it is a legal real or imaginary part.
    if isinstance(plane.read, Band) and plane.read.nodata == 0 and may_be_zero(plane.name):
        return replace(plane, read=replace(plane.read, nodata=None))
    return plane


def open_geotiff_folder(folder: Path, hints: Hints) -> Scene:
    files = element_files(folder, ".tif", ".tiff")
    planes = [_keeping_zeros(replace(raster_planes(file)[0], name=name)) for name, file in files.items()]
    for plane in planes:
        if not plane.grid.matches(planes[0].grid):
            raise PolsoilError(
                f"{plane.path} is not on the grid of {planes[0].path.name}: export all the elements together."
            )
    layers: dict[str, Layer] = {plane.name: plane.read for plane in planes}
    return from_folder(folder, "GeoTIFF", planes[0].grid, layers, hints, striped="striped" in planes[0].tags)


def _snap_header(path: Path) -> ElementTree.Element | None:
    """SNAP keeps its bands' names in a private tag, which GDAL does not read."""
    import tifffile

    if not first_bytes(path).startswith(TIFF_MARKS):
        return None
    with tifffile.TiffFile(path) as tiff:
        text = tiff.pages.first.tags.valueof(_SNAP_TAG)
    try:
        return ElementTree.fromstring(text) if isinstance(text, str) and "<!ENTITY" not in text else None
    except ElementTree.ParseError:
        return None


def _named_by_snap(planes: Sequence[Plane], header: ElementTree.Element) -> Sequence[Plane]:
    described = list(header.iter("Spectral_Band_Info"))
    stored = [info for info in described if (info.findtext("VIRTUAL_BAND") or "").strip() != "true"]
    infos = described if len(described) == len(planes) else stored
    if len(infos) != len(planes):
        return planes
    return [
        replace(plane, name=info.findtext("BAND_NAME") or "", units=info.findtext("PHYSICAL_UNIT") or "")
        for plane, info in zip(planes, infos, strict=True)
    ]


def _named_by_sources(path: Path, planes: Sequence[Plane]) -> Sequence[Plane]:
    """`gdalbuildvrt -separate` names no band, but its sources' names hold their dates and channels."""
    sources = [band.findtext(".//SourceFilename") or "" for band in read_xml(path).iter("VRTRasterBand")]
    channels = [POLARISATION.findall(Path(source).stem) for source in sources]
    if len(sources) != len(planes) or any(len(found) != 1 for found in channels):
        return planes
    return [
        replace(plane, name="".join(found[0]), when=when_in(Path(source).name))
        for plane, source, found in zip(planes, sources, channels, strict=True)
    ]


def open_geotiff(path: Path, hints: Hints) -> list[Scene]:
    planes: Sequence[Plane] = raster_planes(path)
    is_unnamed, container, named_as = not any(plane.name for plane in planes), None, None
    header = _snap_header(path) if is_unnamed else None
    if is_vrt(path):
        sources, container = vrt_sources(path), "VRT"
        named_as = sources[0] if sources and not named_product(path) else None
        planes = _named_by_sources(path, planes) if is_unnamed else planes
    elif header is not None:
        planes = _named_by_snap(planes, header)
    planes = [_keeping_zeros(plane) for plane in renamed(path, planes, hints.bands)]
    if header is not None:
        return from_bands(path, planes, snap_facts(header, "SNAP GeoTIFF"), hints)
    return scenes_of_planes(path, planes, hints, container, named_as)
