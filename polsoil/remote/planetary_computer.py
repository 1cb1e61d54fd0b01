"""Microsoft's Planetary Computer: its STAC catalogue, and files that need a signature but no account."""

import json
import threading
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode, urlsplit

from pystac_client import ItemSearch
from pystac_client.stac_api_io import StacApiIO

from polsoil.remote.http import Client, Unavailable, address, host_of, without_secrets
from polsoil.remote.query import Box
from polsoil.remote.ranges import RemoteFile

_API = "https://planetarycomputer.microsoft.com/api"
_STORAGE = ".blob.core.windows.net"
PAGE_SIZE = 250
_MOST_ITEMS = 20_000


class _ThroughOurClient(StacApiIO):
    """So that searches are retried, and told of, as files are."""

    def __init__(self, client: Client) -> None:
        super().__init__()
        self._client = client

    def request(
        self,
        href: str,
        method: str | None = None,
        headers: dict[str, str] | None = None,
        parameters: dict[str, Any] | None = None,
    ) -> str:
        if method == "POST":
            return self._client.request(href, headers, method="POST", body=parameters).content.decode()
        query = ("&" if "?" in href else "?") + urlencode(parameters) if parameters else ""
        return self._client.request(href + query, headers).content.decode()


class PlanetaryComputer:
    def __init__(self, client: Client) -> None:
        self._client, self._signing = client, threading.Lock()
        self._stac = address("POLSOIL_STAC_URL", f"{_API}/stac/v1")
        self._sas = address("POLSOIL_SAS_URL", f"{_API}/sas/v1/token")
        self._tokens: dict[str, str] = {}

    def items(self, collection: str, boxes: Iterable[Box], period: tuple[str, str]) -> list[dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        for box in boxes:
            search = ItemSearch(
                f"{self._stac}/search",
                stac_io=_ThroughOurClient(self._client),
                collections=[collection],
                bbox=box,
                datetime="/".join(period),
                limit=PAGE_SIZE,
                max_items=_MOST_ITEMS,
            )
            try:
                items = list(search.items_as_dicts())
                found |= {item["id"]: item for item in items}
            except Unavailable:
                raise
            except (ValueError, KeyError, TypeError, AttributeError):
                raise Unavailable(f"{host_of(self._stac)} does not answer as a STAC catalogue does") from None
            if len(items) == _MOST_ITEMS:
                raise Unavailable(f"{host_of(self._stac)} does not come to the end of its list")
        return list(found.values())

    def _container_of(self, url: str) -> str | None:
        """Name a file's container as `account/container`.

        A storage on the signing service's own machine has both in its path.
        """
        parts, signer = urlsplit(url), urlsplit(self._sas)
        folders = parts.path.strip("/").split("/")
        if parts.scheme == "https" and parts.netloc.endswith(_STORAGE):
            return f"{parts.netloc.removesuffix(_STORAGE)}/{folders[0]}"
        return "/".join(folders[:2]) if parts.hostname == signer.hostname else None

    def _signed(self, url: str, container: str, refused: str | None) -> str:
        with self._signing:
            if container not in self._tokens or refused == f"{url}?{self._tokens[container]}":
                try:
                    reply = self._client.request(f"{self._sas}/{container}")
                    self._tokens[container] = str(json.loads(reply.content)["token"])
                except Unavailable:
                    raise
                except (ValueError, KeyError, TypeError):
                    raise Unavailable(f"{host_of(self._sas)} gives no signature") from None
            return f"{url}?{self._tokens[container]}"

    def open(self, url: str) -> RemoteFile:
        if not (container := self._container_of(url)):
            return RemoteFile(self._client, lambda _: url)
        return RemoteFile(
            self._client, lambda refused: self._signed(without_secrets(url), container, refused)
        )
