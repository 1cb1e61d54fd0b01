"""A map in the format that its name asks for."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from polsoil._errors import PolsoilError
from polsoil._files import PathLike, writing
from polsoil._version import MAP_FORMAT_VERSION, __version__
from polsoil.outputs.cf import netcdf_writer, zarr_writer
from polsoil.outputs.geotiff import geotiff_writer
from polsoil.outputs.layout import Layout, Write

_WRITERS: dict[str, Callable[[Path, Layout], AbstractContextManager[Write]]] = {
    ".tif": geotiff_writer,
    ".tiff": geotiff_writer,
    ".nc": netcdf_writer,
    ".zarr": zarr_writer,
}


def is_map_name(path: PathLike) -> bool:
    return Path(path).suffix.lower() in _WRITERS


def check_map_name(path: PathLike) -> None:
    if not is_map_name(path):
        raise PolsoilError(
            f"The result is a map, so name the output .tif, .nc or .zarr, not {Path(path).name}."
        )


@contextmanager
def writing_map(path: PathLike, layout: Layout, overwrite: bool = False) -> Iterator[Write]:
    """Yield a function that stores one block."""
    check_map_name(path)
    attributes = {"polsoil_version": __version__, "polsoil_format": MAP_FORMAT_VERSION, **layout.attributes}
    writer, layout = _WRITERS[Path(path).suffix.lower()], layout._replace(attributes=attributes)
    with writing(path, overwrite) as temporary, writer(temporary, layout) as write:
        yield write
