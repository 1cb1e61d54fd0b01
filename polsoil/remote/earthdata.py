"""NASA's catalogue, the Common Metadata Repository (CMR), and the files behind the Earthdata login."""

import base64
import json
import netrc
import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode, urlsplit

from polsoil._errors import PolsoilError
from polsoil.remote.http import Client, Secret, Unavailable, address, host_of
from polsoil.remote.query import Box
from polsoil.remote.ranges import RemoteFile

HOW_TO_LOG_IN = (
    "Register free at https://urs.earthdata.nasa.gov, choose Generate Token there, and put the token in the "
    "variable EARTHDATA_TOKEN"
)
_CMR, _LOGIN = "https://cmr.earthdata.nasa.gov/search", "https://urs.earthdata.nasa.gov"
_ARCHIVES = re.compile(r"([a-z0-9-]+\.)+(earthdatacloud\.nasa\.gov|earthdata\.nasa\.gov|asf\.alaska\.edu)")
_TOKEN = re.compile(r"[!-~]+")
PAGE_SIZE = 500
_MOST_PAGES = 100
_CURSOR = "CMR-Search-After"
_BYTES_IN = {"KB": 2**10, "MB": 2**20, "GB": 2**30}


class LoginRefused(Unavailable):
    """No other file behind the login will come either."""


class Granule(NamedTuple):
    name: str
    start: str
    """In ISO 8601."""
    attributes: Mapping[str, Sequence[str]]
    links: Mapping[str, Sequence[str]]
    """By their type."""
    sizes_bytes: Mapping[str, int]
    """By the file's name."""

    def data(self, ending: str) -> str | None:
        """Return the address of the file whose name is the granule's with this ending."""
        stem = self.name.removesuffix(".h5")
        return next((url for url in self.links.get("GET DATA", ()) if file_name(url) == stem + ending), None)


def file_name(url: str) -> str:
    return urlsplit(url).path.rpartition("/")[2]


def _granule(record: Mapping[str, Any]) -> Granule:
    """Read a granule from UMM-G."""
    time = record.get("TemporalExtent", {})
    links: dict[str, list[str]] = {}
    for link in record.get("RelatedUrls", ()):
        links.setdefault(link["Type"], []).append(link["URL"])
    return Granule(
        record["GranuleUR"],
        time.get("SingleDateTime") or time["RangeDateTime"]["BeginningDateTime"],
        {each["Name"]: each["Values"] for each in record.get("AdditionalAttributes", ())},
        links,
        {
            file["Name"]: int(
                file.get("SizeInBytes") or file.get("Size", 0) * _BYTES_IN.get(file.get("SizeUnit"), 0)
            )
            for file in record.get("DataGranule", {}).get("ArchiveAndDistributionInformation", ())
        },
    )


def _netrc_login(host: str) -> tuple[str, str] | None:
    """Read only the host's own entry: `default` is for other services."""
    names = (os.environ.get("NETRC"), Path.home() / ".netrc", Path.home() / "_netrc")
    if not (path := next((name for name in names if name and Path(name).is_file()), None)):
        return None
    try:
        entry = netrc.netrc(path).hosts.get(host)
    except (netrc.NetrcParseError, OSError, UnicodeError):  # its message may quote a password
        raise PolsoilError(
            f"{path} cannot be read as a .netrc file: mend it, or set EARTHDATA_TOKEN."
        ) from None
    return (entry[0], entry[2]) if entry else None


class Earthdata:
    def __init__(self, client: Client) -> None:
        self._client, self._logging_in = client, threading.Lock()
        self._cmr = address("POLSOIL_CMR_URL", _CMR).removesuffix("/search") + "/search"
        self._login_url = address("POLSOIL_EARTHDATA_URL", _LOGIN)
        self._token = os.environ.get("EARTHDATA_TOKEN", "").strip()
        if self._token and not _TOKEN.fullmatch(self._token):
            raise PolsoilError("EARTHDATA_TOKEN holds a space or an odd letter: copy the token again.")
        self._password = None if self._token else _netrc_login(host_of(self._login_url))
        self._refusal: LoginRefused | None = None

    @property
    def has_login(self) -> bool:
        return bool(self._token or self._password)

    def _pages(self, parameters: Sequence[tuple[str, object]]) -> Iterator[Granule]:
        url = f"{self._cmr}/granules.umm_json?{urlencode([*parameters, ('page_size', PAGE_SIZE)])}"
        headers, count = {"Client-Id": "polsoil"}, 0
        for _ in range(_MOST_PAGES):
            reply = self._client.request(url, headers)
            try:
                page = json.loads(reply.content)
                granules, hits = [_granule(item["umm"]) for item in page["items"]], int(page["hits"])
            except (ValueError, KeyError, TypeError, AttributeError):
                raise Unavailable(f"{host_of(url)} does not answer as NASA's catalogue does") from None
            yield from granules
            if (count := count + len(granules)) >= hits or not granules:
                return
            if _CURSOR not in reply.headers:
                break
            headers[_CURSOR] = reply.headers[_CURSOR]
        raise Unavailable(f"{host_of(url)} does not come to the end of its list")

    def granules(
        self, collections: Iterable[str], boxes: Iterable[Box], period: tuple[str, str] | None
    ) -> list[Granule]:
        """`collections` are concept ids. Searching needs no login."""
        shared = [("collection_concept_id[]", collection) for collection in collections]
        shared += [("temporal", ",".join(period))] if period else []
        found = (
            granule
            for box in boxes
            for granule in self._pages([*shared, ("bounding_box", ",".join(f"{edge:.6f}" for edge in box))])
        )
        return list({granule.name: granule for granule in found}.values())

    def _token_for_password(self) -> str:
        assert self._password
        url = f"{self._login_url}/api/users/find_or_create_token"
        secret = Secret(url, "Basic " + base64.b64encode(":".join(self._password).encode()).decode())
        try:
            token = json.loads(
                self._client.request(url, {"Accept": "application/json"}, secret, "POST").content
            )
            if _TOKEN.fullmatch(token["access_token"]):
                return str(token["access_token"])
        except Unavailable as error:
            if error.status != HTTPStatus.UNAUTHORIZED:
                raise
        except (ValueError, KeyError, TypeError):
            pass
        raise self._refused("Earthdata refuses the name and password in .netrc. Check them, or else")

    def _refused(self, what: str) -> LoginRefused:
        self._refusal = LoginRefused(f"{what} get a new token. {HOW_TO_LOG_IN}")
        return self._refusal

    def _is_an_archive(self, url: str) -> bool:
        """Say whether a host is one of NASA's, or that of a catalogue that the user has put in the place of
        NASA's.
        """
        parts, catalogue = urlsplit(url), urlsplit(self._cmr)
        is_plain = re.fullmatch(r"[\w.-]+(:\d+)?", parts.netloc)
        is_nasas = parts.scheme == "https" and _ARCHIVES.fullmatch(parts.netloc)
        return bool(
            is_nasas
            or (is_plain and (parts.scheme, parts.hostname) == (catalogue.scheme, catalogue.hostname))
        )

    def open(self, url: str, **reading: int) -> RemoteFile:
        if not self._is_an_archive(url):
            raise Unavailable(
                f"the catalogue names {host_of(url)}, which is not NASA's, and so gets no token"
            )
        with self._logging_in:
            if self._refusal:
                raise self._refusal
            self._token = self._token or self._token_for_password()
        try:
            return RemoteFile(self._client, lambda _: url, Secret(url, f"Bearer {self._token}"), **reading)
        except Unavailable as error:
            if error.status == HTTPStatus.UNAUTHORIZED:
                raise self._refused("Earthdata refuses the token, which lasts 60 days:") from None
            if error.status == HTTPStatus.FORBIDDEN:
                cure = "download one file in a browser, which asks you to accept the archive's terms"
                raise Unavailable(f"{error}: {cure}", error.status) from None
            raise
