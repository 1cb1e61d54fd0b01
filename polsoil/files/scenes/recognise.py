"""Which scenes some paths hold. Each may be a product's file, its folder or archive, or a folder of many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from polsoil._errors import PolsoilError, listed
from polsoil._inputs import note_inputs
from polsoil._progress import progress
from polsoil.files.accounting import is_unfinished, tell_of_unread
from polsoil.files.scenes.channel_files import Surroundings, channel_of, is_raster_name, open_channel_files
from polsoil.files.scenes.geotiff import open_geotiff, open_geotiff_folder
from polsoil.files.scenes.gridded import open_gridded
from polsoil.formats.archives import ARCHIVE_SUFFIXES, is_archive, unpacked, visible
from polsoil.formats.cubes import is_zarr
from polsoil.formats.elements import ELEMENT, SCATTERING, element_files
from polsoil.formats.local_only import vrt_sources
from polsoil.formats.radiometry import as_declared
from polsoil.formats.rasters import open_raster
from polsoil.formats.scene import Hints, NotAScene, Scene
from polsoil.geo.layers import files_kept_open, open_hdf5
from polsoil.products.radar_product import RadarProduct
from polsoil.products.registry import products

_HDF5 = (".h5", ".hdf5")
_NETCDF = (".nc", ".nc4")
_FORMATS = "GeoTIFF, VRT, NISAR, NetCDF, Zarr, BEAM-DIMAP, PolSARpro, UAVSAR and AIRSAR"
_MATRIX_FOLDER = re.compile(r"(C[234]|T[34]|S2)(_.*)?")
_FULLEST_FIRST = ("C4", "T4", "T3", "C3")
_DEEPEST = 6


def _is_one_scene(folder: Path) -> bool:
    return folder.is_dir() and (is_zarr(folder) or bool(element_files(folder, ".bin", ".tif", ".tiff")))


def _is_part(path: Path) -> bool:
    """Say whether a file is part of a product that another file stands for."""
    return any(each.parts and re.search(each.parts, path.name.lower()) for each in products(RadarProduct))


def _may_be_a_scene(path: Path) -> bool:
    if path.suffix.lower() in (*_HDF5, *_NETCDF, ".vrt") or is_raster_name(path):
        return True
    return not is_unfinished(path) and any(each.holds and each.holds(path) for each in products(RadarProduct))


def entries_in(folder: Path, depth: int = 0) -> Iterator[Path]:
    """Yield files, also those in archives, and the folders that are each one scene."""
    if _is_one_scene(folder):
        yield folder
        return
    children = visible(folder)
    # PolSARpro keeps one scene's matrices in subfolders named for their kind; the fullest will do.
    matrices = [child for child in children if _MATRIX_FOLDER.fullmatch(child.name) and _is_one_scene(child)]
    fullest = [folder / kind for kind in _FULLEST_FIRST if folder / kind in matrices][:1] or matrices
    for child in children:
        if (child in matrices and child not in fullest) or child.suffix == ".data":
            continue
        is_folder = child.is_dir() and not is_unfinished(child)
        if (is_folder or child.name.lower().endswith(ARCHIVE_SUFFIXES)) and depth < _DEEPEST:
            yield from entries_in(child if is_folder else unpacked(child), depth + 1)
        else:
            yield child


def _whole_product(path: Path) -> Path:
    """Return what stands for the scene of which this is one file."""
    stem = path.name.partition(".")[0]
    if path.suffix == ".xemt":  # a label, beside its product
        return next(
            (
                candidate
                for candidate in (path.with_suffix(""), path.with_suffix(".zip"))
                if candidate.exists()
            ),
            path.parent,
        )
    for folder in (path, path.parent):
        if folder.suffix == ".data" and folder.with_suffix(".dim").is_file():
            return folder.with_suffix(".dim")
    if not path.is_file():
        return path
    is_element = ELEMENT.fullmatch(stem) or stem.lower() in SCATTERING
    is_known = _may_be_a_scene(path) or _is_part(path)
    return path.parent if is_element or (not is_known and _is_one_scene(path.parent)) else path


def _open(path: Path, hints: Hints) -> Sequence[Scene]:
    for product in products(RadarProduct):
        is_its_part = product.parts and re.search(product.parts, path.name.lower())
        if product.open and (is_its_part or (product.holds and product.holds(path))):
            return product.open(path, hints)
    suffix = path.suffix.lower()
    if suffix in _HDF5:
        with open_hdf5(path):  # so that a damaged file is called so
            raise NotAScene(
                f"{path} is not a NISAR GCOV, SME2 or RSLC product: get the GCOV of this granule."
            )
    if is_zarr(path) or suffix in _NETCDF:
        return open_gridded(path, hints)
    if _is_one_scene(path):
        return [as_declared(open_geotiff_folder(path, hints), hints)]
    if suffix == ".vrt" or is_raster_name(path):
        return open_geotiff(path, hints)
    raise NotAScene(f"{path} is not a scene that can be recognised. The formats read are {_FORMATS}.")


@dataclass
class _Candidate:
    given: int
    """Which of the user's paths it is in."""
    is_by_channel: bool
    files: list[Path] = field(default_factory=list)
    was_named: bool = False
    """By the user, and not merely found in a folder."""

    def open(self, around: Surroundings, hints: Hints) -> list[Scene]:
        first = self.files[0]
        scenes = open_channel_files(self.files, around, hints) if self.is_by_channel else _open(first, hints)
        return [replace(scene, files=scene.files or (first,)) for scene in scenes]


def _one_channel_of(file: Path) -> object:
    """Return what the files of one product have in common, if this is one polarisation of it."""
    if not (file.is_file() and (found := channel_of(file))):
        return None
    with open_raster(file) as raster:
        return found[1] if raster.count == 1 else None


def _candidates(paths: Sequence[Path]) -> tuple[list[_Candidate], list[Path]]:
    """Return what may be scenes, and the files of their folders that cannot be."""
    candidates: dict[object, _Candidate] = {}
    others: list[Path] = []
    for position, path in enumerate(paths):
        if not path.exists():
            raise PolsoilError(f"{path} does not exist: check the path.")
        path = _whole_product(path)
        files = [path]
        if path.is_dir() or is_archive(path):
            entries = list(entries_in(path if path.is_dir() else unpacked(path)))
            files = [entry for entry in entries if _is_one_scene(entry) or _may_be_a_scene(entry)]
            others += sorted(entry for entry in set(entries) - set(files) if not _is_part(entry))
        if not files:
            unfinished = [file.name for file in others if is_unfinished(file)]
            why = f"These downloads are unfinished: {listed(unfinished)}" if unfinished else None
            raise NotAScene(f"{path} holds no scene. {why or f'The formats read are {_FORMATS}'}.")
        vrts = [file for file in files if file.suffix == ".vrt" and file != path]
        in_vrts = {source.resolve() for file in vrts for source in vrt_sources(file)}
        for file in (file for file in files if file.resolve() not in in_vrts):
            shared = _one_channel_of(file)
            candidate = candidates.setdefault(shared or (position, file), _Candidate(position, bool(shared)))
            candidate.files += [file] * (file not in candidate.files)
            candidate.was_named |= file == path
    return list(candidates.values()), others


class Recognised(NamedTuple):
    scenes: list[Scene]
    """In the order given, and within a folder in that of the names."""
    given: list[int]
    """For each scene, which of the paths it is in."""


def recognise(paths: Sequence[Path], hints: Hints) -> Recognised:
    found, passed_over = Recognised([], []), []
    with files_kept_open():
        candidates, others = _candidates(paths)
        folders = {file.parent for candidate in candidates for file in candidate.files}
        around = Surroundings(file for folder in folders for file in folder.iterdir())
        with progress("Opening", len(candidates)) as advance:
            for candidate in candidates:
                try:
                    scenes = candidate.open(around, hints)
                except NotAScene as error:
                    passed_over.append((candidate, error))
                else:
                    found.scenes.extend(scenes)
                    found.given.extend([candidate.given] * len(scenes))
                advance()
    used = {file for scene in found.scenes for file in scene.files}
    note_inputs(*used, *(scene.path for scene in found.scenes))
    passed_over = [(candidate, error) for candidate, error in passed_over if candidate.files[0] not in used]
    for candidate, reason in passed_over:
        if candidate.was_named or not found.scenes:
            raise reason
    tell_of_unread([*(candidate.files[0] for candidate, _ in passed_over), *others], "backscatter")
    return found
