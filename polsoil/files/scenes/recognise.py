"""Which scenes some paths hold. Each may be a product's file, its folder or archive, or a folder of many."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from polsoil._errors import PolsoilError, inform, listed
from polsoil._progress import progress
from polsoil.files.archives import ARCHIVE_SUFFIXES, is_archive, unpacked, visible
from polsoil.files.cubes import is_zarr
from polsoil.files.layers import files_kept_open, open_hdf5
from polsoil.files.local_only import HDF5_MARK, first_bytes, vrt_sources
from polsoil.files.rasters import open_raster
from polsoil.files.scenes.airsar import open_airsar
from polsoil.files.scenes.channel_files import Surroundings, channel_of, is_raster_name, open_channel_files
from polsoil.files.scenes.dimap import open_dimap
from polsoil.files.scenes.elements import ELEMENT, SCATTERING
from polsoil.files.scenes.geotiff import open_geotiff, open_geotiff_folder
from polsoil.files.scenes.gridded import open_gridded
from polsoil.files.scenes.nisar import open_nisar
from polsoil.files.scenes.polsarpro import element_files, open_polsarpro
from polsoil.files.scenes.radiometry import as_declared
from polsoil.files.scenes.scene import Hints, NotAScene, Scene
from polsoil.files.scenes.sme2 import open_sme2
from polsoil.files.scenes.uavsar import annotation_of, open_uavsar

_HDF5 = (".h5", ".hdf5")
_NETCDF = (".nc", ".nc4")
_AIRSAR = (".dat", ".stk")
_UAVSAR_RASTERS = (".grd", ".mlc", ".inc", ".hgt", ".slope")
_IN_A_FOLDER = (*_HDF5, *_NETCDF, *_AIRSAR, ".ann", ".dim", ".vrt")
_FORMATS = "GeoTIFF, VRT, NISAR, NetCDF, Zarr, BEAM-DIMAP, PolSARpro, UAVSAR and AIRSAR"
_MATRIX_FOLDER = re.compile(r"(C[234]|T[34]|S2)(_.*)?")
_FULLEST_FIRST = ("C4", "T4", "T3", "C3")
_DEEPEST = 6


def _is_one_scene(folder: Path) -> bool:
    return folder.is_dir() and (is_zarr(folder) or bool(element_files(folder, ".bin", ".tif", ".tiff")))


def _candidates_in(folder: Path, depth: int = 0) -> Iterator[Path]:
    """Files, and the folders that are each one scene."""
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
        if child.is_dir() or child.name.lower().endswith(ARCHIVE_SUFFIXES):
            if depth < _DEEPEST:
                yield from _candidates_in(child if child.is_dir() else unpacked(child), depth + 1)
        elif child.suffix.lower() in _IN_A_FOLDER or is_raster_name(child):
            yield child


def _whole_product(path: Path) -> Path:
    """What stands for the scene of which this is one file."""
    stem = path.name.partition(".")[0]
    if path.suffix == ".xemt":  # SAOCOM's label, beside its product
        return next(
            (own for own in (path.with_suffix(""), path.with_suffix(".zip")) if own.exists()), path.parent
        )
    for folder in (path, path.parent):
        if folder.suffix == ".data" and folder.with_suffix(".dim").is_file():
            return folder.with_suffix(".dim")
    is_known = path.suffix.lower() in (*_IN_A_FOLDER, *_UAVSAR_RASTERS) or is_raster_name(path)
    is_element = ELEMENT.fullmatch(stem) or stem.lower() in SCATTERING
    return (
        path.parent
        if path.is_file() and (is_element or (not is_known and _is_one_scene(path.parent)))
        else path
    )


def _open_hdf5(path: Path, hints: Hints) -> list[Scene]:
    with open_hdf5(path) as file:
        band = file.get("science/LSAR") or file.get("science/SSAR")
        if band and "SME2" in band:
            return [open_sme2(path, band, hints)]
        if band and {"GCOV", "RSLC", "SLC"} & set(band):
            return [open_nisar(path, band, hints)]
    if band or path.suffix.lower() in _HDF5:
        raise NotAScene(f"{path} is not a NISAR GCOV, SME2 or RSLC product: get the GCOV of this granule.")
    return open_gridded(path, hints)


def _open(path: Path, hints: Hints) -> list[Scene]:
    suffix = path.suffix.lower()
    if suffix in _HDF5 or (suffix in _NETCDF and first_bytes(path).startswith(HDF5_MARK)):
        return _open_hdf5(path, hints)
    if is_zarr(path) or suffix in _NETCDF:
        return open_gridded(path, hints)
    if path.is_dir():
        scene = (open_polsarpro if element_files(path, ".bin") else open_geotiff_folder)(path, hints)
    elif suffix == ".dim":
        return open_dimap(path, hints)
    elif suffix == ".vrt" or is_raster_name(path):
        return open_geotiff(path, hints)
    elif suffix == ".ann":
        scene = open_uavsar(path)
    elif suffix in _UAVSAR_RASTERS:
        scene = open_uavsar(annotation_of(path), "mlc" if suffix == ".mlc" else "grd")
    elif suffix in _AIRSAR:
        scene = open_airsar(path, hints)
    else:
        raise NotAScene(f"{path} is not a scene that can be recognised. The formats read are {_FORMATS}.")
    return [as_declared(scene, hints)]


@dataclass
class _Product:
    files: list[Path] = field(default_factory=list)
    is_by_channel: bool = False
    was_named: bool = False
    """By the user, and not merely found in a folder."""


def _one_channel_of(file: Path) -> object:
    """What the files of one product have in common, if this is one polarisation of it."""
    if not (file.is_file() and (found := channel_of(file))):
        return None
    with open_raster(file) as raster:
        return found[1] if raster.count == 1 else None


def _products(paths: Sequence[Path]) -> list[_Product]:
    products: dict[object, _Product] = {}
    for position, path in enumerate(paths):
        if not path.exists():
            raise PolsoilError(f"{path} does not exist: check the path.")
        path = _whole_product(path)
        files = (
            [path]
            if path.is_file() and not is_archive(path)
            else list(_candidates_in(path if path.is_dir() else unpacked(path)))
        )
        if not files:
            raise PolsoilError(f"{path} holds no scene. The formats read are {_FORMATS}.")
        in_vrts = {
            source.resolve()
            for file in files
            if file.suffix == ".vrt" and file != path
            for source in vrt_sources(file)
        }
        for file in files:
            if file.resolve() not in in_vrts:
                shared = _one_channel_of(file)
                product = products.setdefault(
                    shared or (position, file), _Product(is_by_channel=bool(shared))
                )
                product.files += [file] * (file not in product.files)
                product.was_named |= file == path
    return list(products.values())


def recognise(paths: Sequence[Path], hints: Hints) -> list[Scene]:
    """In the order given, and within a folder in that of the names."""
    with files_kept_open():
        products = _products(paths)
        folders = {file.parent for product in products for file in product.files}
        around = Surroundings(file for folder in folders for file in folder.iterdir())
        scenes, passed_over = [], []
        with progress("Opening", len(products)) as advance:
            for product in products:
                try:
                    is_by_channel = product.is_by_channel
                    scenes += (
                        open_channel_files(product.files, around, hints)
                        if is_by_channel
                        else _open(product.files[0], hints)
                    )
                except NotAScene as error:
                    passed_over.append((product, error))
                advance()
    passed_over = [(product, error) for product, error in passed_over if product.files[0] not in around.used]
    for product, reason in passed_over:
        if product.was_named or not scenes:
            raise reason
    if passed_over:
        inform(
            "These hold no backscatter, and are passed over: "
            f"{listed([product.files[0].name for product, _ in passed_over])}."
        )
    return scenes
