"""Keeps GDAL off the network. It picks a driver by a file's content, and some drivers fetch what it names."""

import re
from pathlib import Path

from polsoil._errors import PolsoilError
from polsoil._inputs import note_inputs
from polsoil.tables.text import read_xml

# The drivers that read nothing but the file and its side-cars.
PLAIN_DRIVERS = (
    "GTiff", "HFA", "ENVI", "EHdr", "PNG", "JPEG", "JP2OpenJPEG", "BMP", "GIF", "AAIGrid", "SRTMHGT", "DTED",
    "USGSDEM", "SAGA", "RST", "GSBG", "GS7BG", "XYZ", "GPKG", "netCDF", "HDF5",
)  # fmt: skip
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
HDF5_MARK, NETCDF_3_MARK = b"\x89HDF", b"CDF"
_ERDAS_MARK = b"EHFA_HEADER_TAG\0"
_SOURCE_MARKS = (*TIFF_MARKS, HDF5_MARK, NETCDF_3_MARK, _ERDAS_MARK, b"\x89PNG", b"\0\0\0\x0cjP")
_NAMES_A_FILE = ("sourcefilename", "sourcedataset")
_PLAIN_CLASSES = ("vrtwarpeddataset", "vrtsourcedrasterband", "vrtwarpedrasterband", "vrtrawrasterband")
_OPENS_MORE = re.compile("openoptions|rpctransformer|geoloctransformer|pixelfunctioncode|verticalshiftgrids")
_ADDRESS = re.compile(r"/vsi|://|\\\\", re.IGNORECASE)
_VARIABLE_OF = re.compile(r'(?:NETCDF|HDF5):"([^"]+)":[\w/]+', re.IGNORECASE)
_DEEPEST_NESTING = 4


def first_bytes(path: Path, count: int = 1024) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def is_vrt(path: Path) -> bool:
    return b"<VRTDataset" in first_bytes(path).partition(b"\0")[0]


def _refused(path: Path, what: str) -> PolsoilError:
    return PolsoilError(
        f"{path} points to {what}, and polsoil reads only plain local rasters: download the data, or convert "
        "it with gdal_translate."
    )


def check_side_cars(path: Path) -> None:
    """GDAL opens a mask or overviews beside a raster with any driver."""
    for suffix in (".msk", ".ovr", ".MSK", ".OVR", ".msk.ovr"):
        side_car = path.with_name(path.name + suffix)
        if side_car.is_file() and not first_bytes(side_car).startswith((*TIFF_MARKS, _ERDAS_MARK)):
            raise PolsoilError(f"{side_car} is not a TIFF, as a mask or overviews should be: remove it.")


def _source(vrt: Path, name: str, is_relative: bool) -> Path:
    variable = _VARIABLE_OF.fullmatch(name)
    name = variable[1] if variable else name
    # With a colon or a bracket, a name may be a connection or a whole VRT, even if such a file exists.
    if _ADDRESS.search(name) or re.search(r"[<{]|^[^/\\]{2,}:", name):
        raise _refused(vrt, "an address that is not a local file")
    source = vrt.parent / name if is_relative else Path(name).absolute()
    if not source.is_file():
        raise PolsoilError(
            f"{vrt} points to {name}, which does not exist: copy it there, or rebuild the VRT."
        )
    return source


def vrt_sources(path: Path, depth: int = 0) -> list[Path]:
    """Return the files that a VRT reads, once each has been found to be a local raster."""
    if depth > _DEEPEST_NESTING:
        raise _refused(path, "other VRTs without end")
    sources = []
    for element in read_xml(path).iter():
        tag, text = element.tag.rpartition("}")[2].lower(), (element.text or "").strip()
        attributes = {key.lower(): value.lower() for key, value in element.attrib.items()}
        if (
            any(_OPENS_MORE.search(name) for name in (tag, *attributes))
            or attributes.keys() & _NAMES_A_FILE
            or (text if tag == "subclass" else attributes.get("subclass", "")).lower()
            not in ("", *_PLAIN_CLASSES)
        ):
            raise _refused(path, "a computation")
        if tag in _NAMES_A_FILE:
            sources.append(_source(path, text, attributes.get("relativetovrt", "0") != "0"))
        elif tag != "mdi" and any(_ADDRESS.search(value) for value in (text, *attributes.values())):
            raise _refused(path, "an address that is not a local file")
    note_inputs(*sources)
    for source in dict.fromkeys(sources):
        check_side_cars(source)
        start = first_bytes(source)
        if is_vrt(source):
            sources = [*sources, *vrt_sources(source, depth + 1)]
        elif not start.startswith(_SOURCE_MARKS) and b"\0" not in start[:64] and start[:64].isascii():
            raise _refused(path, f"{source.name}, a text file")  # such as the description of a web service
    return sources
