"""The folder of prepared passes. Anything in it may be deleted at any time, and is then read again."""

import os
import re
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError, safe_open

from polsoil._arrays import Array
from polsoil.blocks.fingerprints import Fingerprint, fingerprint_of
from polsoil.geo.grid import Window
from polsoil.geo.layers import sampling_through

Arrays: TypeAlias = Mapping[str, Array]

SUFFIX = ".safetensors"
_ABOUT = """\
polsoil keeps here what it has read of large radar passes, so that a run that was stopped, or one with a
further pass, need not read them again. A file or an option that has changed is read afresh.

It is safe to delete this folder, or anything in it. `--prepared` chooses another, or none.
"""
_SAMPLES = "samples"
_LONGEST_NAME = 100
_ABANDONED_AFTER_S = 3600
_IMAGE_AXES = 3  # (plane, y, x)


def save(path: Path, arrays: Arrays) -> None:
    """Save the arrays whole, or not at all."""
    draft = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}.partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        draft.write_bytes(
            safetensors.numpy.save({name: np.asarray(v, order="C") for name, v in arrays.items()})
        )
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def load(path: Path, part: Window | None = None) -> Arrays | None:
    """Load the arrays, with only `part` of their images. None if the file is missing or cut short."""
    try:
        with safe_open(path, "numpy") as file:
            stored = {name: file.get_slice(name) for name in file.keys()}  # noqa: SIM118  It is no dict.
            return {
                name: values[:, *part]
                if part and len(values.get_shape()) == _IMAGE_AXES
                else file.get_tensor(name)
                for name, values in stored.items()
            }
    except (OSError, SafetensorError):
        return None


@dataclass(frozen=True)
class Store:
    folder: Path

    def describe_itself(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        if not any(self.folder.iterdir()):
            (self.folder / "ABOUT").write_text(_ABOUT, encoding="utf-8")

    def path_for(self, name: str, fingerprint: Fingerprint) -> Path:
        plain = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII)[:_LONGEST_NAME]
        return self.folder / f"{plain}.{fingerprint.request}.{fingerprint.state}"

    def tidy(self, entry: Path) -> None:
        """Remove what was made from earlier states of the same files, and what killed runs left."""
        for other in self.folder.glob(f"{entry.stem}.*"):
            if other != entry:
                shutil.rmtree(other, ignore_errors=True)
        for draft in entry.glob("*.partial"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                    draft.unlink()


class KeptSamples:
    """Opening a file samples its pixels, to check their scale. A kept sample spares a later run even that."""

    def __init__(self, store: Store) -> None:
        self._folder = store.folder / _SAMPLES
        self._new: dict[Path, Array] = {}

    def _sample(self, request: object, read: Callable[[], Array]) -> Array:
        if not (fingerprint := fingerprint_of(request)):
            return read()
        path = self._folder / f"{fingerprint.request}.{fingerprint.state}{SUFFIX}"
        if kept := load(path):
            return kept["values"]
        values = read()
        if values.dtype.kind in "fiub":
            self._new[path] = values.copy()
        return values

    @contextmanager
    def in_use(self) -> Iterator[None]:
        with sampling_through(self._sample):
            yield

    def keep(self) -> None:
        for path, values in self._new.items():
            for outdated in self._folder.glob(f"{path.name.partition('.')[0]}.*"):
                outdated.unlink(missing_ok=True)
            save(path, {"values": values})
