"""Progress on standard error: a bar on a terminal, occasional lines in a log."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 10.0
_running: list[str] = []


@contextmanager
def progress(description: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of `total` steps."""
    if _running and threading.current_thread() is not threading.main_thread():  # a step of that work
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=total, completed=done)
        last_line = time.monotonic()

        def advance() -> None:
            nonlocal last_line
            bar.advance(task)
            if not console.is_terminal and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                console.print(f"{description}: {bar.tasks[0].percentage:.0f} %", markup=False)

        _running.append(description)
        try:
            yield advance
        finally:
            _running.remove(description)
