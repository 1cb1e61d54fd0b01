"""A flag's file or folder, and the words after it, as in `texture.tif:clay:percent`."""

import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from polsoil._errors import PolsoilError
from polsoil._files import PathLike

UNIT_WORD = re.compile(r"fraction|percent|g/kg|radians|degrees|kelvin|celsius|x[0-9.]+(e-?[0-9]+)?")
LEGENDS = ("worldcover", "cdl")
ANY_QUALITY = "any-quality"


class Request(NamedTuple):
    path: Path
    flag: str
    typed: str
    """The path as the user wrote it."""
    layer: str = ""
    """The name of a band, a variable or a vector layer; or a band's number."""
    unit: str = ""
    legend: str = ""
    any_quality: bool = False

    def __str__(self) -> str:
        return f"{self.flag} ({self.path.name})"

    def with_word(self, word: str) -> str:
        """How to ask for it with one more word, for a message."""
        return f"{self.flag} {shlex.quote(':'.join(filter(None, (self.typed, self.layer, word))))}"


def request_of(source: PathLike, flag: str) -> Request | None:
    """None if it names nothing on disk."""
    name, words = os.fspath(source), list[str]()
    while not os.path.lexists(name) and ":" in name:
        name, _, word = name.rpartition(":")
        words.insert(0, word)
    if not os.path.lexists(name):
        return None
    request = Request(Path(name).absolute(), flag, name)
    for word in words:
        if UNIT_WORD.fullmatch(word.lower()):
            request = request._replace(unit=word.lower())
        elif word.lower() in LEGENDS:
            request = request._replace(legend=word.lower())
        elif word.lower() == ANY_QUALITY:
            request = request._replace(any_quality=True)
        else:
            request = request._replace(layer=f"{request.layer}:{word}".lstrip(":"))
    return request


def required_request(source: PathLike, flag: str) -> Request:
    if (request := request_of(source, flag)) is None:
        raise PolsoilError(f"{source}, given as {flag}, does not exist: check the path.")
    return request
