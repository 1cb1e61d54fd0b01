"""Turns a command line into a call, and a user's mistake into one line and exit status 2."""

import atexit
import gc
import io
import os
import pkgutil
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from polsoil._errors import PolsoilError, PolsoilWarning
from polsoil.cli.arguments import HYDRA_COMMANDS, build_parser
from polsoil.cli.notes import taking_notes
from polsoil.observations.reference import reference_page

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Each of the project's warnings once, as one line."""
    shown: set[str] = set()
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if not issubclass(category, PolsoilWarning):
                usual(message, category, *place)
            elif str(message) not in shown:
                shown.add(str(message))
                print(f"Warning: {message}", file=sys.stderr)

        warnings.simplefilter("always", PolsoilWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _with_negatives_attached(words: list[str]) -> list[str]:
    """argparse would take a list such as -30,-28 for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and (
            joined[-1] == "--bounds"
            or (re.match(r"-(\.?\d|,)", word) and re.fullmatch(r"--[a-z-]+", joined[-1]))
        ):
            joined[-1] += f"={word}"
        elif (
            joined
            and re.fullmatch(r"--bounds=[^,]+(,[^,]+){0,2}", joined[-1])
            and re.fullmatch(r"-?[\d.]+", word)
        ):
            joined[-1] += f",{word}"  # four words, as GDAL takes them
        else:
            joined.append(word)
    return joined


def print_inputs(_: object) -> None:
    print(reference_page())


def _run(words: list[str]) -> None:
    if words and words[0] in HYDRA_COMMANDS:
        from polsoil.cli.hydra_apps import run_app

        run_app(words[0], words[1:])
    else:
        arguments = build_parser().parse_args(_with_negatives_attached(words))
        pkgutil.resolve_name(f"polsoil.cli.{arguments.handler}")(arguments)


def _stop_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops an exit that a signal raises inside a finalizer, so the signal is sent once more."""
    error = unraisable.exc_value
    if isinstance(error, SystemExit) and isinstance(error.code, int) and error.code > 128:
        threading.Timer(0.1, os.kill, (os.getpid(), error.code - 128)).start()
    else:
        sys.__unraisablehook__(unraisable)


def _take_over_the_process() -> None:
    sys.unraisablehook = _stop_again
    # A plain `kill`, or a closed terminal, then removes half-written files, as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # which nohup sets
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal's encoding has ± or σ⁰
    atexit.register(gc.freeze)  # nothing need be searched for garbage at the end
    if sys.argv[1:2] == ["retrieve"] and "".join(sys.argv[2:3]).lower().endswith((".csv", ".tsv", ".xlsx")):
        # A table's run is mostly imports. They make many objects and no garbage, and xarray would import all
        # of Dask, which a table never needs.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `polsoil` command.

    Args:
        argv: Its words, after the program's name; by default those of this process.

    Returns:
        The exit status: 0, or 2 after a mistake in the input.
    """
    if argv is None and threading.current_thread() is threading.main_thread():
        _take_over_the_process()
    try:
        with _plain_warnings(), taking_notes():
            _run(list(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (PolsoilError, OSError) as error:
        print(f"Error: {' '.join(str(error).split())}", file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: Out of memory: use a smaller --block, or split the input.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    return 0
