"""What each file of a folder is taken for, from its name and its metadata alone."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from polsoil._errors import NOTES, PolsoilError, PolsoilWarning
from polsoil.files.accounting import is_side_car, is_unfinished
from polsoil.files.ancillary.choosing import named_for
from polsoil.files.ancillary.contents import UNRECOGNISED, contents_of, is_raster_file
from polsoil.files.request import Request
from polsoil.files.scenes.recognise import entries_in
from polsoil.files.stations.exports import ANY_TABLE, SUFFIXES, open_export
from polsoil.files.stations.probes import product_by_suffix
from polsoil.formats.archives import ARCHIVE_SUFFIXES, is_archive, unpacked
from polsoil.formats.scene import Scene
from polsoil.observations.inputs import INPUTS
from polsoil.tables.dates import iso_date
from polsoil.tables.field_tables import has_backscatter, open_field_table

_OUTLINES = (".gpkg", ".geojson", ".shp", ".kml", ".fgb", ".parquet")
_ANCILLARY = (
    "coarse_mv_m3m3", "precipitation_mm", "air_temperature_c", "land_cover", "ndvi", "sand_frac", "clay_frac",
    "soil_temperature_c", "snow_depth_m", "incidence_deg",
)  # fmt: skip
_OF_STATIONS = {"mv_m3m3": "--probes", "precipitation_mm": "--rain", "air_temperature_c": "--air-temperature"}


@contextmanager
def _quietly() -> Iterator[None]:
    """What would be assumed in reading a file is said when it is used."""
    was_disabled, NOTES.disabled = NOTES.disabled, True
    try:
        with warnings.catch_warnings(action="ignore", category=PolsoilWarning):
            yield
    finally:
        NOTES.disabled = was_disabled


def _of_scenes(file: Path, scenes: Sequence[Scene]) -> str:
    first, dates = scenes[0], sorted(iso_date(scene.when.day) for scene in scenes if scene.when)
    if file != first.path and not re.search(r"(?<![a-z])[hv]{2}", file.name.lower()):
        return f"{first.format}: a mask, an angle or a factor"
    when = "no date" if not dates else dates[0] if len(set(dates)) == 1 else f"{dates[0]} to {dates[-1]}"
    track = first.known.get("track")
    return ", ".join(
        [first.format, first.channels, when, *([f"track {track}"] if isinstance(track, str) else [])]
    )


def _of_a_raster(request: Request) -> str:
    contents = contents_of(request)
    flags = [str(INPUTS[name].flag) for name in _ANCILLARY if named_for(name, list(contents), contents)]
    names = ", ".join(dict.fromkeys(each.name for each in contents.values() if each is not UNRECOGNISED))
    if flags:
        return f"{names or 'a raster'}, for {', '.join(flags)}"
    return f"{names}: a further layer" if names else "a raster of no known product"


def _of_a_table(request: Request) -> str:
    try:
        if has_backscatter(open_field_table(request.path)):
            return "a field table, for retrieve"
    except PolsoilError:
        pass
    try:
        export = open_export(request.path, request)
    except PolsoilError:
        return "metadata" if is_side_car(request.path) else "a table of no known kind"
    flags = [flag for name, flag in _OF_STATIONS.items() if export.holds(name)]
    name = "a station's table" if export.product is ANY_TABLE else export.product.name
    return f"{name}, for {', '.join(flags)}" if flags else "a table of no known kind"


def _taken_for(file: Path) -> str:
    request = Request(file, "", str(file))
    if is_unfinished(file):
        return "an unfinished download"
    if file.suffix.lower() in _OUTLINES:
        return "outlines, for --fields"
    if product := product_by_suffix(file):
        return f"{product.name}, for --probes"
    if file.suffix.lower() in SUFFIXES:
        return _of_a_table(request)
    if is_raster_file(file):
        try:
            return _of_a_raster(request)
        except PolsoilError as error:
            return f"not readable: {str(error).replace(str(file), 'it')}"
    return "metadata" if is_side_car(file) else "not recognised"


def inventory(folder: Path, scenes: Sequence[Scene]) -> dict[str, str]:
    """Return what each file is taken for, by its path within a folder or an archive. `scenes` are its own."""
    folder = unpacked(folder) if is_archive(folder) else folder.absolute()
    of_file = defaultdict(list)
    for scene in scenes:
        for file in scene.files:
            of_file[file].append(scene)

    def name_of(file: Path) -> str:
        """One in an archive has been unpacked elsewhere, into a folder of that archive's name."""
        archives = [each for each in file.parents if each.name.lower().endswith(ARCHIVE_SUFFIXES)]
        root = folder if folder in file.parents else archives[-1].parent if archives else file.parent
        return str(file.relative_to(root)) if file != folder else file.name

    with _quietly():
        return {
            name_of(file): _of_scenes(file, of_file[file]) if file in of_file else _taken_for(file)
            for file in entries_in(folder)
        }
