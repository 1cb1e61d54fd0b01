"""How polsoil tells users that their input needs attention."""

import difflib
import logging
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

T = TypeVar("T")

NOTES = logging.getLogger("polsoil")
_MOST_LISTED = 6


class PolsoilError(ValueError):
    """A mistake in the input. The message names the cause and the cure."""


class PolsoilWarning(UserWarning):
    """The work went on, but the result deserves a second look."""


def warn(message: str) -> None:
    warnings.warn(message, PolsoilWarning, stacklevel=3)


def inform(message: str) -> None:
    """Say what was assumed or chosen. The command line prints it, and Python logs it at level INFO."""
    NOTES.info(message)


def listed(names: Sequence[object]) -> str:
    """Join the first few, for a message."""
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(str, names[:_MOST_LISTED])) + more


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the end of a sentence that offers the nearest known name, or else all of them."""
    names = sorted(known)
    close = difflib.get_close_matches(name, names, n=1, cutoff=0.7)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}."


def choose(kind: str, name: str, options: Mapping[str, T]) -> T:
    if name not in options:
        raise PolsoilError(f"Unknown {kind} '{name}': {suggest(name, options)}")
    return options[name]
