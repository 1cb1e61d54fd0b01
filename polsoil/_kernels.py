"""Compiled per-sample kernels, and their spread over the cores.

Kernels release the GIL and are run on plain threads. Numba's own thread pool is left alone,
because its default backend aborts when two Dask threads enter it at once.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from polsoil._arrays import Array

F = TypeVar("F", bound=Callable[..., Any])
Part = TypeVar("Part")
Result = TypeVar("Result")

_MIN_ROWS_PER_THREAD = 4096
_MOST_UNCOMPILED = 4096
_FEW_SAMPLES = 36
_is_small_job: ContextVar[bool | None] = ContextVar("is_small_job", default=None)


class _Kernel:
    """Numba is slow to import, so that waits for a kernel's first call."""

    def __init__(self, function: Callable[..., Any], most_uncompiled: int) -> None:
        self._function, self._most_uncompiled = function, most_uncompiled
        update_wrapper(self, function)

    @cached_property
    def compiled(self) -> Any:
        import numba

        _let_kernels_call_kernels()
        # Every fast-math licence except those that would assume away NaN, which marks missing data.
        fast = {"contract", "arcp", "nsz"}
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fast}
        try:
            return numba.njit(self._function, cache=True, **options)
        except RuntimeError:  # neither the install nor the home folder can be written
            return numba.njit(self._function, **options)

    def __call__(self, *arguments: Any) -> Any:
        is_tiny = self._most_uncompiled and arguments[0].size <= self._most_uncompiled
        if is_tiny and is_small_job():
            with np.errstate(all="ignore"):  # as when compiled
                return self._function(*arguments)
        return self.compiled(*arguments)

    def __reduce__(self) -> str:
        return self._function.__qualname__


@cache
def _let_kernels_call_kernels() -> None:
    from numba import typeof
    from numba.extending import typeof_impl

    typeof_impl.register(_Kernel, lambda kernel, _: typeof(kernel.compiled))


def kernel(function: F) -> F:
    return cast(F, _Kernel(function, 0))


def kernel_if_large(function: F) -> F:
    """In a small `job_of`, this runs as plain Python where its first array is tiny."""
    return cast(F, _Kernel(function, _MOST_UNCOMPILED))


def is_small_job() -> bool:
    return bool(_is_small_job.get())


@contextmanager
def job_of(samples: float) -> Iterator[None]:
    """Plain Python answers a few samples sooner than Numba would start. A part of a job counts as the
    whole."""
    whole = _is_small_job.get()
    token = _is_small_job.set(samples <= _FEW_SAMPLES if whole is None else whole)
    try:
        yield
    finally:
        _is_small_job.reset(token)


@kernel
def index_of_least(values: Array) -> int:
    """Return the index of the least value, faster than `argmin`, which looks out for NaN."""
    best, least = 0, values[0]
    for index in range(1, len(values)):
        if values[index] < least:
            best, least = index, values[index]
    return best


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_on_main_thread() -> bool:
    """Say whether this is the main thread: off it, a scheduler is already keeping the cores busy."""
    return threading.current_thread() is threading.main_thread()


def for_each_part(function: Callable[[Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
    """Yield the results in order, spread over the cores.

    `function` should spend its time in NumPy or kernels.
    """
    if len(parts) < 2 or not _is_on_main_thread():
        yield from map(function, parts)
        return
    with one_blas_thread(), ThreadPoolExecutor(core_count()) as pool:
        yield from pool.map(function, parts)


@cache
def _thread_pools() -> Any:
    """Finding them searches every loaded library, so it is done once."""
    import scipy.linalg  # noqa: F401  Kernels use its BLAS, which can be limited only once it is loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """While our own threads fill the cores, those of matrix products would only get in their way."""
    return cast(AbstractContextManager[object], _thread_pools().limit(limits=1, user_api="blas"))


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
