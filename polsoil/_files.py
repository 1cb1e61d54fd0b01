"""Outputs appear whole or not at all, and replace nothing unless asked."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from polsoil._errors import PolsoilError
from polsoil._inputs import check_replaces_no_input

PathLike: TypeAlias = str | os.PathLike[str]

# A folder is replaced only if one of these shows it to be an earlier output.
_OUTPUT_MARKS = ("zarr.json", "model.json", "report.html", "made-up.txt")
_LOCK, _WAS_LOCKED = ".polsoil-lock", ".polsoil-scratch"
_LONGEST_PREFIX = 50  # so that a long name stays within the system's limit
_DISK_IS_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def check_output(path: PathLike, overwrite: bool) -> Path:
    """Refuse now, before any long work, an output that could not be written at the end."""
    path = Path(path)
    check_replaces_no_input(path)  # first, so that nobody is told to overwrite their own data
    if path.exists() and not overwrite:
        raise PolsoilError(f"{path} exists: choose another name, or give --overwrite (overwrite=true).")
    if path.is_dir() and any(path.iterdir()) and not any((path / mark).exists() for mark in _OUTPUT_MARKS):
        raise PolsoilError(f"{path} is a folder that polsoil did not write: choose another name.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise PolsoilError(
            f"Cannot write in {path.parent} ({error.strerror}): choose another folder."
        ) from None
    return path


def move_into_place(finished: Path, path: Path) -> None:
    if not path.exists() or (path.is_file() and finished.is_file()):
        finished.replace(path)
        return
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.", suffix=".old") as old:
        path.rename(Path(old) / path.name)
        finished.rename(path)


def _claimed(folder: Path) -> IO[bytes] | None:
    """Lock a scratch folder, unless a live process has. The system frees a lock however its holder ends."""
    try:
        import fcntl

        lock = (folder / _LOCK).open("ab")
    except (ImportError, OSError):
        return None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        lock.close()
        return None
    return lock


@contextmanager
def scratch_folder(parent: Path, name: str) -> Iterator[Path]:
    """Yield a hidden folder that goes when this ends. If the process is killed, the next one removes it."""
    for mark in parent.glob(f".*.partial/{_WAS_LOCKED}"):
        if abandoned := _claimed(mark.parent):
            with abandoned:
                shutil.rmtree(mark.parent, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(dir=parent, prefix=f".{name[:_LONGEST_PREFIX]}.", suffix=".partial"))
    lock = _claimed(folder)
    try:
        if lock:
            (folder / _WAS_LOCKED).touch()
        yield folder
    finally:
        if lock:
            lock.close()
        shutil.rmtree(folder, ignore_errors=True)


def require_room(folder: Path, size: int) -> None:
    """Fail as a full disk does, but before a library that would hide it, or crash on it."""
    if shutil.disk_usage(folder).free < size:
        raise OSError(errno.ENOSPC, f"about {size / 1e6:,.1f} MB are needed")
    with tempfile.TemporaryFile(dir=folder) as trial:
        trial.truncate(size)  # meets any limit on a file's size


@contextmanager
def naming_a_full_disk(path: Path) -> Iterator[None]:
    """Name `path` in the error if the disk fills while it, or what it needs, is written."""
    try:
        yield
    except OSError as error:
        if error.errno not in _DISK_IS_FULL:
            raise
        kept = " The earlier one is kept." if path.exists() else ""
        raise PolsoilError(
            f"The disk is too full for {path} ({error.strerror}): free some space, or write to another "
            f"disk.{kept}"
        ) from None


class _Waiting(NamedTuple):
    """Finished outputs that have not taken their names yet."""

    folders: ExitStack
    moves: list[tuple[Path, Path]]


_waiting: ContextVar[_Waiting | None] = ContextVar("waiting", default=None)


@contextmanager
def appearing_together() -> Iterator[None]:
    """What this thread is `writing` meanwhile takes its names only at the end, and only if all went well."""
    if _waiting.get():
        yield
        return
    with ExitStack() as folders:
        waiting = _Waiting(folders, [])
        token = _waiting.set(waiting)
        try:
            yield
        finally:
            _waiting.reset(token)
        for _, path in waiting.moves:  # again, since the job may have read more by now
            check_replaces_no_input(path)
        for finished, path in waiting.moves:
            move_into_place(finished, path)


@contextmanager
def writing(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary name for a file or folder, which becomes `path` on success."""
    path = check_output(path, overwrite)
    with naming_a_full_disk(path), ExitStack() as scratch:
        finished = scratch.enter_context(scratch_folder(path.parent, path.name)) / path.name
        yield finished
        if finished.is_file():
            with finished.open("rb+") as file:
                os.fsync(file.fileno())  # a network disk may say only now that it is full
        if waiting := _waiting.get():
            waiting.folders.enter_context(scratch.pop_all())
            waiting.moves.append((finished, path))
        else:
            check_replaces_no_input(path)
            move_into_place(finished, path)
