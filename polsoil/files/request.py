"""A flag's file or folder, and the words after it, as in `texture.tif:clay:percent`."""

import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import xarray as xr

from polsoil._errors import PolsoilError, inform
from polsoil._files import PathLike
from polsoil.files.fetched import Manifest
from polsoil.products.ancillary_product import AncillaryProduct
from polsoil.products.registry import products

ANY_QUALITY = "any-quality"
_UNIT_WORD = re.compile(
    r"fraction|percent|g/kg|radians|degrees|kelvin|celsius|fahrenheit|mm(/h|/day)?|metres|inches"
    r"|x\d*\.?\d+(e-?\d+)?([-+]\d*\.?\d+)?"
)
_STAMP_WORDS = ("ending", "starting", "cumulative")
_ZONE = re.compile(
    r"(utc|gmt)([-+]\d\d?(:?\d\d)?)?|(africa|america|asia|atlantic|australia|europe|pacific)/.+"
)
_DATE_COLUMN = "date="


@dataclass(frozen=True, eq=False)
class InMemory:
    """An xarray object that stands for a file."""

    cube: xr.Dataset

    def __str__(self) -> str:
        return "an xarray object"


Source: TypeAlias = PathLike | InMemory


def as_source(value: Any) -> Any:
    """Return an xarray object, wrapped so that it can be compared and named; any other value as it is."""
    if isinstance(value, xr.DataArray):
        value = value.to_dataset(name=value.name or "")
    return InMemory(value) if isinstance(value, xr.Dataset) else value


class Request(NamedTuple):
    path: Path
    flag: str
    typed: str
    """The path as the user wrote it."""
    layer: str = ""
    """The name of a band, a variable, a column or a vector layer; or a band's number."""
    unit: str = ""
    product: AncillaryProduct | None = None
    any_quality: bool = False
    zone: str = ""
    """Of a table's times that state none."""
    stamps: str = ""
    """Whether a total is stamped at its `ending` or its `starting`, or is `cumulative`."""
    date_column: str = ""
    in_memory: InMemory | None = None
    words: tuple[str, ...] = ()
    """Those that the user wrote, but for the layer."""
    fallback: "Request | None" = None
    """What serves on the days that this lacks."""

    @property
    def is_fetched(self) -> bool:
        return not self.in_memory and Manifest.is_in(self.path.parent)

    def __str__(self) -> str:
        return self.typed if self.is_fetched else f"{self.flag} ({self.path.name})"

    def tell_reading(self, note: str) -> None:
        """Say how a file of the user's was understood. One that polsoil fetched leaves no room for doubt."""
        if not self.is_fetched:
            inform(note)

    def with_word(self, word: str) -> str:
        """Say how to ask for it with one more word, for a message."""
        if self.in_memory:
            return f"{self.flag} as a file with :{word} after its name"
        replaced = _meaning(word).keys()
        kept = [earlier for earlier in self.words if not replaced & _meaning(earlier).keys()]
        return f"{self.flag} {shlex.quote(':'.join(filter(None, (self.typed, self.layer, *kept, word))))}"


def _meaning(word: str) -> dict[str, Any]:
    lower = word.lower()
    if _UNIT_WORD.fullmatch(lower):
        return {"unit": lower}
    if lower in _STAMP_WORDS:
        return {"stamps": lower}
    if _ZONE.fullmatch(lower):
        return {"zone": word}
    if lower == ANY_QUALITY:
        return {"any_quality": True}
    if lower.startswith(_DATE_COLUMN):
        return {"date_column": word[len(_DATE_COLUMN) :]}
    return next(({"product": each} for each in products(AncillaryProduct) if each.word == lower), {})


def request_of(source: Source, flag: str) -> Request | None:
    """Parse a flag's value, or return None if it names nothing on disk."""
    if isinstance(source, InMemory):
        return Request(Path(str(source)), flag, str(source), in_memory=source)
    name, words = os.fspath(source), list[str]()
    while not os.path.lexists(name) and ":" in name:
        name, _, word = name.rpartition(":")
        is_an_offset = words and re.fullmatch(r"(utc|gmt)[-+]\d\d?:\d\d", f"{word}:{words[0]}".lower())
        words.insert(0, f"{word}:{words.pop(0)}" if is_an_offset else word)
    if not os.path.lexists(name):
        return None
    request = Request(Path(name).absolute(), flag, name)
    for word in words:
        if meaning := _meaning(word):
            request = request._replace(**meaning, words=(*request.words, word))
        else:
            request = request._replace(layer=f"{request.layer}:{word}".lstrip(":"))
    return request


def required_request(source: Source, flag: str) -> Request:
    if (request := request_of(as_source(source), flag)) is None:
        raise PolsoilError(f"{source}, given as {flag}, does not exist: check the path.")
    return request
