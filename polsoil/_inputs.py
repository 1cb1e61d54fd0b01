"""The files that a job reads, so that none of its outputs can replace one."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from polsoil._errors import PolsoilError

# Settings that name where to write, or that hold a plain word which an earlier output may share.
_NOT_INPUTS = (
    *("output", "table", "prepared", "workspace"),
    *("method", "methods", "sensor", "register_as", "compare", "variables"),
)
# A folder with one of these is a single input. Any other may hold outputs beside the files that are read.
_MARKS_OF_A_STORE = ("zarr.json", ".zgroup", "model.json")

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


def _paths_named_by(value: object) -> Iterator[Path]:
    if isinstance(value, Mapping):
        value = [each for name, each in value.items() if name not in _NOT_INPUTS]
    if isinstance(value, list | tuple):
        for each in value:
            yield from _paths_named_by(each)
    elif isinstance(value, str | os.PathLike):
        text = os.fspath(value)
        for name in {text, *text.split(",")}:  # a flag may list a file for each scene
            while ":" in name and not os.path.lexists(name):  # as in texture.tif:clay:percent
                name = name.rpartition(":")[0]
            if name and os.path.lexists(name):
                yield Path(name)


@contextmanager
def guarding_inputs(*named: object) -> Iterator[None]:
    """Guard, for the length of a job, the files that it names and those that it comes to read.

    Args:
        named: The job's settings: paths, or lists and mappings of them. Other values are passed over.
    """
    token = _inputs.set({*(_inputs.get() or ()), *(path.absolute() for path in _paths_named_by(named))})
    try:
        yield
    finally:
        _inputs.reset(token)


def note_inputs(*paths: Path) -> None:
    """Guard these files too. A reader calls this for what it finds in a folder."""
    if (inputs := _inputs.get()) is not None:
        inputs.update(path.absolute() for path in paths)


def _is_or_holds(outer: Path, inner: Path) -> bool:
    """Compare files and not names, since links and letter case give one file several."""
    return any(path.exists() and outer.samefile(path) for path in (inner, *inner.resolve().parents))


def check_replaces_no_input(output: Path) -> None:
    """Refuse an output that is one of the job's inputs, or a folder with one in it, or a part of one."""
    if not output.exists():
        return
    for path in sorted(_inputs.get() or ()):
        is_a_store = path.is_dir() and any((path / mark).exists() for mark in _MARKS_OF_A_STORE)
        if _is_or_holds(output, path) or (is_a_store and _is_or_holds(path, output)):
            what = "is the input itself" if output.samefile(path) else f"would replace the input {path}"
            raise PolsoilError(f"{output} {what}, which would be lost: choose another name for the output.")
