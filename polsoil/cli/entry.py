"""Turns a command line into a call, and a user's mistake into one line and exit status 2."""

import os
import pkgutil
import re
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from polsoil._errors import PolsoilError, PolsoilWarning
from polsoil._inputs import guarding_inputs
from polsoil.cli.arguments import HYDRA_COMMANDS, build_parser
from polsoil.cli.notes import taking_notes
from polsoil.cli.process import owning_the_process, tune_for
from polsoil.observations.reference import reference_page


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show each of the project's warnings once, as one line."""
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
        # rasterio's, for a scene in radar geometry, which is an ordinary input.
        warnings.filterwarnings("ignore", message=".*(has no geotransform|equal to Affine.identity)")
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _with_negatives_attached(words: list[str]) -> list[str]:
    """argparse would take a list such as -30,-28 for a flag."""
    joined: list[str] = []
    for word in words:
        if joined == ["fetch"] and re.fullmatch(r"-[-\d.]+(,[-\d.]+)+", word):
            joined.append(f" {word}")
        elif joined and (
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


def _run(words: list[str], owns_the_process: bool) -> None:
    if words and owns_the_process:
        tune_for(words[0])
    if words and words[0] in HYDRA_COMMANDS:
        from polsoil.cli.hydra_apps import run_app

        run_app(words[0], words[1:])
    else:
        arguments = build_parser().parse_args(_with_negatives_attached(words))
        with guarding_inputs(vars(arguments)):
            pkgutil.resolve_name(f"polsoil.cli.{arguments.handler}")(arguments)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `polsoil` command.

    Args:
        argv: Its words, after the program's name; by default those of this process.

    Returns:
        The exit status: 0, or 2 after a mistake in the input.
    """
    owns_the_process = argv is None and threading.current_thread() is threading.main_thread()
    try:
        with owning_the_process() if owns_the_process else nullcontext(), _plain_warnings(), taking_notes():
            _run(list(sys.argv[1:] if argv is None else argv), owns_the_process)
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
