"""Requests that are tried again within bounds, and that keep secrets to the service they are for.

No message holds a header, a query or a library's own text, since those may hold a token or a signature.
"""

import logging
import os
import re
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.cookiejar import DefaultCookiePolicy
from typing import Any, NamedTuple, Self
from urllib.parse import urljoin, urlsplit

import requests
from requests.adapters import HTTPAdapter

from polsoil._errors import PolsoilError
from polsoil._version import __version__

ATTEMPTS = 5
FIRST_PAUSE_S = 1.0  # which doubles at each attempt
_LONGEST_PAUSE_S = 120.0
_TIMEOUTS_S = (15, 60)  # to connect, and between bytes
_MOST_REDIRECTS = 8
_CONNECTIONS = 32  # to each host
MOST_BYTES = 200 * 2**20  # of one reply
_PIECE_BYTES = 2**18
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_LOGIN_PAGE = re.compile(r"/oauth/authorize|^/login\b")
_QUERY = re.compile(r"\?\S+")


class Unavailable(PolsoilError):
    """A service did not give what was asked for."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class Unreachable(Unavailable):
    """Nor did it at any further attempt."""


class Stopped(Exception):
    """The run has ended, so a request was not made."""


class Secret:
    """A header for one origin: a scheme, a host and a port."""

    def __init__(self, url: str, authorization: str) -> None:
        self._origin, self._authorization = origin_of(url), authorization

    def headers_for(self, url: str) -> dict[str, str]:
        return {"Authorization": self._authorization} if origin_of(url) == self._origin else {}


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    content: bytes
    url: str
    """After any redirects."""


def origin_of(url: str) -> tuple[str, str]:
    """Return an address's origin, user names and all, so that no parser can take it for another host."""
    parts = urlsplit(url)
    return parts.scheme, parts.netloc.lower()


def host_of(url: str) -> str:
    return urlsplit(url).hostname or "an unnamed host"


def without_secrets(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def address(variable: str, usual: str) -> str:
    """Return a service's address, which a variable of the environment may replace."""
    url = os.environ.get(variable) or usual
    if not re.match(r"https?://[\w\[]", url):
        raise PolsoilError(f"{variable} is no web address: write it as {usual} is.")
    return url.rstrip("/")


def _without_queries(record: logging.LogRecord) -> bool:
    record.msg, record.args = _QUERY.sub("", record.getMessage()), ()
    return True


def _asked_pause_s(headers: Mapping[str, str]) -> float:
    """Retry-After holds seconds or a date."""
    text = headers.get("Retry-After", "")
    with suppress(ValueError):
        return max(0.0, float(text))
    with suppress(ValueError, TypeError):
        return max(0.0, parsedate_to_datetime(text).timestamp() - time.time())
    return 0.0


class Client:
    """One run's connections, which its threads share."""

    def __init__(self) -> None:
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"polsoil/{__version__}"
        self._session.auth = lambda request: request  # or requests would offer .netrc's logins by itself
        self._session.cookies.set_policy(DefaultCookiePolicy(allowed_domains=()))
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, HTTPAdapter(pool_maxsize=_CONNECTIONS))
        self._stopped, self._counting = threading.Event(), threading.Lock()
        self.bytes_read = 0

    def __enter__(self) -> Self:
        for name in ("urllib3.connectionpool", "urllib3.connection"):  # which log each address
            logging.getLogger(name).addFilter(_without_queries)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._session.close()

    def stop(self) -> None:
        self._stopped.set()

    def _content(self, response: requests.Response) -> bytes:
        content = bytearray()
        is_too_large = int(response.headers.get("Content-Length") or 0) > MOST_BYTES
        for piece in () if is_too_large else response.iter_content(_PIECE_BYTES):
            content += piece
            if self._stopped.is_set():
                raise Stopped
            if is_too_large := len(content) > MOST_BYTES:
                break
        with self._counting:
            self.bytes_read += len(content)
        if is_too_large:
            ignores = "ignores requests for a part of a file, and " * ("Range" in response.request.headers)
            raise Unavailable(f"{host_of(response.url)} {ignores}would send over {MOST_BYTES // 2**20} MB")
        return bytes(content)

    def _following_redirects(
        self, method: str, url: str, headers: Mapping[str, str], secret: Secret | None, body: Any
    ) -> Reply:
        for _ in range(_MOST_REDIRECTS):
            sent_headers = {**headers, **(secret.headers_for(url) if secret else {})}
            with self._session.request(
                method,
                url,
                headers=sent_headers,
                json=body,
                stream=True,
                allow_redirects=False,
                timeout=_TIMEOUTS_S,
            ) as response:
                if not response.is_redirect:
                    return Reply(response.status_code, response.headers, self._content(response), url)
                target = urljoin(url, response.headers["Location"])
            if _LOGIN_PAGE.search(urlsplit(target).path):
                raise Unavailable(f"{host_of(url)} asks for a login", HTTPStatus.UNAUTHORIZED)
            url = target
        raise Unavailable(f"{host_of(url)} redirects without end")

    def request(
        self,
        url: str,
        headers: Mapping[str, str] | None = None,
        secret: Secret | None = None,
        method: str = "GET",
        body: Any = None,
    ) -> Reply:
        """`body` is sent as JSON."""
        for attempt in range(ATTEMPTS):
            if self._stopped.is_set():
                raise Stopped
            pause_s = FIRST_PAUSE_S * 2**attempt
            try:
                reply = self._following_redirects(method, url, headers or {}, secret, body)
            except Unavailable:
                raise
            except requests.exceptions.SSLError:
                fault = f"{host_of(url)} has no secure connection that can be trusted"
            except ValueError:
                raise Unavailable(f"{host_of(url)} is no web address, or leads to none") from None
            except requests.RequestException:
                fault = f"{host_of(url)} does not answer, or drops the connection"
            else:
                if reply.status < HTTPStatus.MULTIPLE_CHOICES:
                    return reply
                fault = f"{host_of(reply.url)} answers with status {reply.status}"
                if reply.status < HTTPStatus.INTERNAL_SERVER_ERROR and reply.status not in _PASSING:
                    raise Unavailable(fault, reply.status)
                if (pause_s := max(pause_s, _asked_pause_s(reply.headers))) > _LONGEST_PAUSE_S:
                    raise Unreachable(f"{fault}, and asks for a wait of {pause_s:,.0f} s")
            if attempt + 1 < ATTEMPTS:
                self._stopped.wait(pause_s)
        raise Unreachable(f"{fault}, after {ATTEMPTS} attempts")
