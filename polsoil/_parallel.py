"""Independent tasks, on local threads or on the Dask cluster at an address."""

import pickle
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice
from typing import Any, TypeVar

from polsoil._errors import PolsoilError, warn
from polsoil._kernels import core_count, one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10


def is_local(scheduler: str | None) -> bool:
    return scheduler in (None, "threads", "synchronous")


def for_each(
    compute: Callable[[Item], Result],
    items: Sequence[Item],
    consume: Callable[[Item, Result], None],
    scheduler: str | None = None,
) -> None:
    """Compute every item, and hand each result to `consume` in this process, one at a time.

    Only a few results exist at once, and workers need no access to the output's disk.
    """
    if not is_local(scheduler):
        _on_cluster(compute, items, consume, str(scheduler))
        return
    if scheduler == "synchronous" or len(items) == 1:
        for item in items:
            consume(item, compute(item))
        return
    lock, stopped = threading.Lock(), threading.Event()

    def task(item: Item) -> None:
        result = compute(item)
        with lock:
            if not stopped.is_set():
                consume(item, result)

    with one_blas_thread(), ThreadPoolExecutor(core_count()) as pool:
        try:
            for future in as_completed([pool.submit(task, item) for item in items]):
                future.result()
        finally:
            with lock:  # after a failure, tasks still running must not touch what the caller now closes
                stopped.set()
            pool.shutdown(cancel_futures=True)


def _call(compute: Callable[[Item], Result], item: Item) -> Result:
    return compute(item)


def _on_cluster(
    compute: Callable[[Item], Result],
    items: Sequence[Item],
    consume: Callable[[Item, Result], None],
    address: str,
) -> None:
    import cloudpickle
    import distributed

    dask: Any = distributed  # its client is not annotated
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise PolsoilError(
            f"No Dask scheduler answers at '{address}': give 'threads', 'synchronous', or tcp://HOST:PORT."
        ) from None
    with client:
        if not client.nthreads():
            warn(
                f"The scheduler at {address} has no workers yet, so this waits: start `dask worker "
                f"{address}`."
            )
        client.wait_for_workers(1)
        # As a task's result, it is made again if the workers that hold it are lost. Scattered data is not.
        with warnings.catch_warnings(action="ignore"):  # that it is large
            shared = client.submit(pickle.loads, cloudpickle.dumps(compute), pure=False)
        waiting, running, item_of = iter(items), dask.as_completed(loop=client.loop), {}

        def submit(count: int) -> None:
            for item in islice(waiting, count):
                future = client.submit(_call, shared, item, pure=False)
                item_of[future.key] = item
                running.add(future)

        submit(2 * sum(client.nthreads().values()))
        for future in running:
            submit(1)
            consume(item_of.pop(future.key), future.result())
