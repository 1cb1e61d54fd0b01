"""Settings of the whole process. Only the `polsoil` program makes them: a library call never does.

Each is a documented call. docs/speed.md gives what the one for speed is worth.
"""

import ctypes
import io
import platform
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALLED = 128  # added to a signal's number, it is the shell's exit status
_INSIST_SECONDS = 0.2
# glibc's malloc.h: M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD, in bytes.
_MALLOC_OPTIONS = {-1: 256 * 2**20, -2: 56 * 2**20, -3: 31 * 2**20}


def _is_exiting() -> bool:
    error = sys.exception()
    while error and not isinstance(error, SystemExit):
        error = error.__context__
    return error is not None


def _exit_on(received: int, _: object) -> None:
    """Exit, and insist on it: Python drops an exit that is raised in a finalizer, and so do some
    libraries."""

    def insist(*_: object) -> None:
        if not _is_exiting():  # which would cut the clean-up short
            sys.exit(_SIGNALLED + received)

    if hasattr(signal, "setitimer"):  # Windows has none
        signal.signal(signal.SIGALRM, insist)
        signal.setitimer(signal.ITIMER_REAL, _INSIST_SECONDS, _INSIST_SECONDS)
    insist()


def _report_unraisable(unraisable: "sys.UnraisableHookArgs") -> None:
    if not isinstance(unraisable.exc_value, SystemExit):
        sys.__unraisablehook__(unraisable)


@contextmanager
def owning_the_process() -> Iterator[None]:
    sys.unraisablehook = _report_unraisable
    # A plain `kill`, or a closed terminal, then removes half-written files, as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # which nohup sets
            signal.signal(number, _exit_on)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal's encoding has ± or σ⁰
    try:
        yield
    finally:
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)


def keep_freed_memory() -> None:
    """Left to itself, glibc gives each batch's arrays back to the system, and faults them in again."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)


def tune_for(command: str) -> None:
    if command in ("retrieve", "decompose", "train"):
        keep_freed_memory()
