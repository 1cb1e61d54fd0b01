"""What was assumed, as lines on standard output."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from polsoil._errors import NOTES


class _Notes(logging.Handler):
    """Holds each distinct note until a command has opened its inputs, so that a refusal stays one line."""

    def __init__(self) -> None:
        super().__init__()
        self.said: list[str] = []
        self.is_held = True

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self.said:
            self.said.append(note)
            if not self.is_held:
                print(f"Note: {note}", flush=True)


def _handlers() -> list[_Notes]:
    return [handler for handler in NOTES.handlers if isinstance(handler, _Notes)]


def notes_so_far() -> list[str]:
    return [note for handler in _handlers() for note in handler.said]


def print_notes() -> None:
    """Print the notes so far, and from now on each as it comes."""
    for handler in _handlers():
        for note in handler.said if handler.is_held else ():
            print(f"Note: {note}", flush=True)
        handler.is_held = False


@contextmanager
def taking_notes() -> Iterator[None]:
    handler, level, propagates = _Notes(), NOTES.level, NOTES.propagate
    NOTES.addHandler(handler)
    NOTES.setLevel(logging.INFO)
    NOTES.propagate = False
    try:
        yield
    finally:
        NOTES.removeHandler(handler)
        NOTES.setLevel(level)
        NOTES.propagate = propagates
