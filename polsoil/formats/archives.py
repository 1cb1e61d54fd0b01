"""Zip and tar files, unpacked into a scratch folder that lasts as long as the process."""

import atexit
import gzip
import re
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from polsoil._errors import PolsoilError
from polsoil._files import scratch_folder
from polsoil.formats.local_only import first_bytes

ARCHIVE_SUFFIXES = (".zip", ".kmz", ".tar", ".tar.gz", ".tgz")
# Browse pictures, heights and the copies that macOS adds.
_NOT_NEEDED = re.compile(r"\.(png|jpg|pdf)$|_(rgb|dem|area)\.tif$|__MACOSX/|(^|/)\._", re.IGNORECASE)


_origins: dict[Path, Path] = {}  # of what has been unpacked


class _Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], Any]


def is_archive(path: Path) -> bool:
    """The Climate Data Store names its zip files .nc."""
    return path.is_file() and (
        path.name.lower().endswith(ARCHIVE_SUFFIXES) or first_bytes(path).startswith(b"PK\x03\x04")
    )


@cache
def _scratch() -> Path:
    until_exit = ExitStack()
    atexit.register(until_exit.close)
    return until_exit.enter_context(scratch_folder(Path(tempfile.gettempdir()), "polsoil"))


@contextmanager
def _members(path: Path) -> Iterator[list[_Member]]:
    """Yield an archive's plain files: no links, and no devices."""
    if first_bytes(path).startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            yield [
                _Member(entry.filename, entry.file_size, partial(archive.open, entry)) for entry in entries
            ]
    else:
        with tarfile.open(path) as tar:
            yield [
                _Member(item.name, item.size, partial(tar.extractfile, item)) for item in tar if item.isfile()
            ]


@cache
def _unpacked(path: Path, _changed_ns: int) -> Path:
    folder = Path(tempfile.mkdtemp(dir=_scratch())) / path.name
    folder.mkdir()
    _origins[folder] = path
    with _members(path) as members:
        members = [member for member in members if not _NOT_NEEDED.search(member.name)]
        if (size := sum(member.size for member in members)) > shutil.disk_usage(folder).free:
            raise PolsoilError(
                f"{path} unpacks to {size / 1e6:,.0f} MB, for which {tempfile.gettempdir()} has no room: set "
                "TMPDIR to a larger disk, or unpack it yourself."
            )
        for member in members:
            parts = PurePosixPath(member.name.replace("\\", "/")).parts
            target = folder.joinpath(*(part for part in parts if part.strip("/.") and ":" not in part))
            target.parent.mkdir(parents=True, exist_ok=True)
            with member.open() as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
    return folder


def unpacked(path: Path) -> Path:
    """Unpack into a folder with the archive's name and its files."""
    try:
        return _unpacked(path.resolve(), path.stat().st_ctime_ns)
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError):
        raise PolsoilError(
            f"{path} cannot be unpacked: it is truncated or damaged. Fetch it again."
        ) from None
    except (RuntimeError, NotImplementedError):
        raise PolsoilError(f"{path} needs a password or an unusual unpacker: unpack it yourself.") from None


@cache
def _gunzipped(path: Path, _changed_ns: int) -> Path:
    target = Path(tempfile.mkdtemp(dir=_scratch())) / path.stem
    _origins[target] = path
    try:
        with gzip.open(path) as source, target.open("wb") as copy:
            shutil.copyfileobj(source, copy)
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise PolsoilError(
            f"{path} cannot be unpacked: it is truncated or damaged. Fetch it again."
        ) from None
    return target


def gunzipped(path: Path) -> Path:
    """Return a copy of a file that ends in .gz, or else the file itself."""
    return _gunzipped(path.resolve(), path.stat().st_ctime_ns) if path.suffix.lower() == ".gz" else path


def origin_of(path: Path) -> tuple[Path, Path]:
    """Return the user's file that this is or was unpacked from, and its name within that."""
    for holder in (path, *path.parents):
        if holder in _origins:
            archive, inner = origin_of(_origins[holder])
            return archive, inner / holder.name / path.relative_to(holder)
    return path, Path()


def visible(folder: Path) -> list[Path]:
    """Return what a folder holds, in order, less hidden files and the archives that lie
    unpacked beside it.
    """
    children = [child for child in sorted(folder.iterdir()) if not child.name.startswith((".", "__MACOSX"))]
    folders = {child.name for child in children if child.is_dir()}
    return [
        child
        for child in children
        if child.is_dir() or not any(child.name.removesuffix(end) in folders for end in ARCHIVE_SUFFIXES)
    ]
