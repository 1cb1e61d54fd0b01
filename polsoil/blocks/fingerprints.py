"""Digests that change whenever a result could: with the options, the files, or the program.

Layers are plain descriptions of how to read, so a digest of their pickle covers every option without a list
of them. The pickle is only hashed, and never stored or loaded.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, NamedTuple

from polsoil._version import __version__
from polsoil.formats.archives import origin_of
from polsoil.formats.cubes import is_zarr
from polsoil.formats.local_only import is_vrt, vrt_sources

_DIGEST_BYTES = 8
_SIDE_CARS = (".msk", ".aux.xml", ".ovr", ".hdr")
_PACKAGE = Path(__file__).parents[1]
_LAZY_ARRAYS = ("xarray", "dask")  # whose values may change in files that they do not name


class Fingerprint(NamedTuple):
    request: str = ""
    """Of what is to be read, and how."""
    state: str = ""
    """Of those files as they are now, and of the program."""


_NOTHING = Fingerprint()


def _state_of(path: Path) -> str:
    """A copy can keep a file's size and its time of modification, but not its time of change."""
    status = path.stat()
    return f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


@cache
def _program() -> str:
    return f"{__version__} {[_state_of(path) for path in sorted(_PACKAGE.rglob('*.py'))]}"


def _files_behind(path: Path) -> Iterator[Path]:
    if path.is_dir():  # any other folder is only a name, and may gain a pass
        yield from (file for file in path.rglob("*") if file.is_file()) if is_zarr(path) else ()
        return
    for file in (path, *(vrt_sources(path) if is_vrt(path) else ())):
        side_cars = [file.with_name(name + end) for name in (file.name, file.stem) for end in _SIDE_CARS]
        yield from filter(Path.is_file, [file, *side_cars])


class _Describing(pickle.Pickler):
    """An object whose own state would not serve has an attribute `stands_for`."""

    def __init__(self) -> None:
        self.digest = hashlib.blake2b(digest_size=_DIGEST_BYTES)
        self.paths: set[Path] = set()
        super().__init__(SimpleNamespace(write=self.digest.update))
        self.fast = True  # so that equal objects give the same bytes, whichever of them are one object

    def _named(self, path: Path) -> str:
        outer, inner = origin_of(path.absolute())
        self.paths.add(outer)
        return f"{outer} {inner}"

    def persistent_id(self, part: Any) -> Any:
        if isinstance(part, Path):
            return self._named(part)
        if isinstance(part, str) and os.sep in part and os.path.lexists(part):
            self._named(Path(part))
        elif isinstance(part, type | FunctionType):
            package = part.__module__.partition(".")[0]
            if package in _LAZY_ARRAYS:
                raise pickle.PicklingError(package)
            if package != _PACKAGE.name and (file := getattr(sys.modules[part.__module__], "__file__", None)):
                self.paths.add(Path(file))  # of a plug-in
        elif isinstance(part, set | frozenset):
            return sorted(part, key=repr)
        elif (description := getattr(part, "stands_for", None)) is not None:
            return type(part), description
        return None


def fingerprint_of(request: object, part: Fingerprint = _NOTHING) -> Fingerprint | None:
    """Return the fingerprint of a value, with a `part` that has been digested already.

    None if a change could go unseen.
    """
    describing = _Describing()
    try:
        describing.dump((request, part.request))
        files = sorted({file for path in describing.paths for file in _files_behind(path)})
        states = [_program(), part.state, *map(_state_of, files)]
    except (pickle.PicklingError, AttributeError, TypeError, ValueError, OSError):
        return None
    state = hashlib.blake2b(os.fsencode("\n".join(states)), digest_size=_DIGEST_BYTES)
    return Fingerprint(describing.digest.hexdigest(), state.hexdigest())
