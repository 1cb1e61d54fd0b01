"""What a source of data declares, and what it finds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from polsoil.remote.earthdata import Earthdata
from polsoil.remote.http import Client
from polsoil.remote.planetary_computer import PlanetaryComputer
from polsoil.remote.query import Query
from polsoil.remote.ranges import RemoteFile


class Services(NamedTuple):
    client: Client
    earthdata: Earthdata
    planetary_computer: PlanetaryComputer

    @classmethod
    def through(cls, client: Client) -> Self:
        return cls(client, Earthdata(client), PlanetaryComputer(client))

    def open(self, url: str) -> RemoteFile:
        """Open a file that needs no login."""
        return RemoteFile(self.client, lambda _: url)


class Download(NamedTuple):
    """A file, or a folder of files that are of use only together."""

    name: str
    """Within its product's folder."""
    url: str
    write: Callable[[Path], bool]
    """False, with nothing written, if it proves to hold nothing of the area."""
    date: str = ""
    acquisition: str = ""
    """Of downloads that share this, only the latest `version` is kept."""
    version: str = ""
    expected_bytes: int = 0
    """About what will be read."""
    whole_bytes: int = 0
    """Of the files on the server, if the catalogue says."""
    may_fill: bool = False
    """If it holds nothing today, it may tomorrow."""


@dataclass(frozen=True)
class Source:
    name: str
    """In --products, and that of its folder."""
    title: str
    licence: str
    citation: str
    find: Callable[[Query, Services], Sequence[Download]]
    inputs: tuple[str, ...] = ()
    """Those that its folder gives to `retrieve`. Radar has none."""
    needs_login: bool = False
    yields_to: str = ""
    """A source of the same passes, which is the better."""
    note: str = ""


def newest(downloads: Iterable[Download]) -> list[Download]:
    """Return the newest release of each pass, in order of date."""
    ranked = sorted(downloads, key=lambda download: (download.version, download.name))
    latest = {download.acquisition or download.name: download for download in ranked}
    return sorted(latest.values(), key=lambda download: (download.date, download.name))
