"""Compiled per-sample kernels, and their spread over the cores.

Kernels release the GIL and are run on plain threads. Numba's own thread pool is left alone,
because its default backend aborts when two Dask threads enter it at once.
"""

import ctypes
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from polsoil._arrays import Array

F = TypeVar("F", bound=Callable[..., Any])
Part = TypeVar("Part")
Result = TypeVar("Result")

_MIN_ROWS_PER_THREAD = 4096
_MOST_UNCOMPILED = 2048
# glibc's malloc.h: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in bytes.
_MALLOC_OPTIONS = {-1: 256 * 2**20, -2: 56 * 2**20, -3: 31 * 2**20}


class _Kernel:
    """Numba is slow to import, so that waits for a kernel's first call."""

    def __init__(self, function: Callable[..., Any], most_uncompiled: int) -> None:
        self._function, self._most_uncompiled = function, most_uncompiled
        update_wrapper(self, function)

    @cached_property
    def _compiled(self) -> Any:
        import numba

        # Every fast-math licence except those that would assume away NaN, which marks missing data.
        fast = {"contract", "arcp", "nsz"}
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fast}
        try:
            return numba.njit(self._function, cache=True, **options)
        except RuntimeError:  # neither the install nor the home folder can be written
            return numba.njit(self._function, **options)

    @property
    def _numba_type_(self) -> Any:
        """By this, one kernel can call another."""
        return self._compiled._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        is_tiny = self._most_uncompiled and arguments[0].size <= self._most_uncompiled
        if is_tiny and "numba" not in sys.modules:
            with np.errstate(all="ignore"):  # as when compiled
                return self._function(*arguments)
        return self._compiled(*arguments)

    def __reduce__(self) -> str:
        return self._function.__qualname__


def kernel(function: F) -> F:
    return cast(F, _Kernel(function, 0))


def kernel_if_large(function: F) -> F:
    """Where its first array is tiny, plain Python ends sooner than Numba would start, unless it has."""
    return cast(F, _Kernel(function, _MOST_UNCOMPILED))


@kernel
def index_of_least(values: Array) -> int:
    """Faster than `argmin`, which looks out for NaN."""
    best, least = 0, values[0]
    for index in range(1, len(values)):
        if values[index] < least:
            best, least = index, values[index]
    return best


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_on_main_thread() -> bool:
    """Off it, a scheduler is already keeping the cores busy."""
    return threading.current_thread() is threading.main_thread()


def for_each_part(function: Callable[[Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
    """The results in order, spread over the cores. `function` should spend its time in NumPy or kernels."""
    if len(parts) < 2 or not _is_on_main_thread():
        yield from map(function, parts)
        return
    with one_blas_thread(), ThreadPoolExecutor(core_count()) as pool:
        yield from pool.map(function, parts)


def one_blas_thread() -> AbstractContextManager[object]:
    """While our own threads fill the cores, those of matrix products would only get in their way."""
    import scipy.linalg  # noqa: F401  Kernels use its BLAS, which can be limited only once it is loaded.
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1, user_api="blas"))


def keep_freed_memory() -> None:
    """Left to itself, glibc gives each batch's arrays back to the system, and faults them in again.

    This holds for the whole process, so only the command line asks for it.
    """
    if platform.libc_ver()[0] == "glibc":
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)


def run_rows(function: Callable[..., None], rows: list[Array], *shared: object) -> None:
    """Call `function(*rows, *shared)`, splitting the first axis of `rows` between the cores."""
    count = len(rows[0])
    parts = min(core_count(), count // _MIN_ROWS_PER_THREAD) if _is_on_main_thread() else 1
    if parts <= 1:
        function(*rows, *shared)
        return
    slices = [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
    with ThreadPoolExecutor(parts) as pool:
        list(pool.map(lambda part: function(*(array[part] for array in rows), *shared), slices))
