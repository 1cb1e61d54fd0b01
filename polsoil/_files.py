"""Outputs appear whole or not at all, and replace nothing unless asked."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from polsoil._errors import PolsoilError

PathLike: TypeAlias = str | os.PathLike[str]

# A folder is replaced only if one of these shows it to be an earlier output.
_OUTPUT_MARKS = ("zarr.json", "model.json", "report.html")


def check_output(path: PathLike, overwrite: bool) -> Path:
    """Refuse now, before any long work, an output that could not be written at the end."""
    path = Path(path)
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


@contextmanager
def writing(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary name for a file or folder, which becomes `path` on success."""
    path = check_output(path, overwrite)
    folder = Path(tempfile.mkdtemp(dir=path.parent, prefix=f".{path.name}.", suffix=".partial"))
    try:
        yield folder / path.name
        move_into_place(folder / path.name, path)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
