"""Downloads, several at a time. Each appears whole or not at all, so the folder itself says what is done."""

import os
import re
import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Literal, NamedTuple

from polsoil._errors import PolsoilError
from polsoil._files import naming_a_full_disk, scratch_folder
from polsoil._progress import progress
from polsoil.files.fetched import PLAIN_NAME
from polsoil.remote.http import Client, Unavailable, Unreachable
from polsoil.remote.query import Query
from polsoil.remote.source import Download, Source

_AT_ONCE, _MOST_BYTES_AT_ONCE = 8, 2**28  # each is held in memory a few times over
_FAILURES_IN_A_ROW = 3  # after which a service is taken to be down


class Job(NamedTuple):
    source: Source
    download: Download

    @property
    def is_well_named(self) -> bool:
        return bool(re.fullmatch(PLAIN_NAME, self.download.name))

    def path_in(self, folder: Path) -> Path:
        assert self.is_well_named
        return folder / self.source.name / self.download.name


class Result(NamedTuple):
    state: Literal["fetched", "empty", "missing"]
    fault: str = ""


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _flush(draft: Path) -> None:
    """A file that has its name must also outlast a loss of power."""
    for path in filter(Path.is_file, (draft, *draft.rglob("*"))):
        with path.open("rb+") as file:
            os.fsync(file.fileno())


def _get(job: Job, folder: Path, scratch: Path) -> Result:
    path, draft = job.path_in(folder), job.path_in(scratch)
    with naming_a_full_disk(path):
        draft.parent.mkdir(exist_ok=True)
        try:
            if not job.download.write(draft):
                return Result("empty")
            _flush(draft)
            path.parent.mkdir(exist_ok=True)
            draft.rename(path)
        except Unavailable:
            raise
        except PolsoilError:  # such as a CRS that does not exist. Its cure is for a user's own file.
            raise Unavailable("the file is damaged, or does not have its product's layout") from None
        finally:
            remove(draft)
    return Result("fetched")


def download_all(
    jobs: Sequence[Job], query: Query, client: Client, record: Callable[[Job, Result], None]
) -> None:
    """`record` is called on this thread."""
    failures, last_fault = Counter[str](), dict[str, str]()

    def attempt(job: Job) -> Result:
        name = job.source.name
        if failures[name] >= _FAILURES_IN_A_ROW:
            return Result("missing", last_fault[name])
        try:
            result = _get(job, query.folder, scratch)
        except Unavailable as error:
            last_fault[name] = str(error)
            failures[name] += isinstance(error, Unreachable)
            return Result("missing", str(error))
        failures[name] = 0
        return result

    largest = max((job.download.expected_bytes for job in jobs), default=0)
    with (
        scratch_folder(query.folder, "fetch") as scratch,
        ThreadPoolExecutor(min(max(_MOST_BYTES_AT_ONCE // (largest + 1), 1), _AT_ONCE)) as pool,
        progress("Fetching", len(jobs)) as advance,
    ):
        try:
            futures = {pool.submit(attempt, job): job for job in jobs}
            for future in as_completed(futures):
                record(futures[future], future.result())
                advance()
        finally:
            client.stop()
            pool.shutdown(cancel_futures=True)
