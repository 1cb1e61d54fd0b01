"""A file on a server, of which only the blocks that are asked for are read, each once."""

import io
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from typing import Any, TypeAlias

from polsoil.remote.http import Client, Reply, Secret, Unavailable, host_of

Span: TypeAlias = tuple[int, int]
"""The first byte, and the one after the last."""

_USUAL_BLOCK_BYTES = 2**15
_LONGEST_REQUEST_BYTES = 2**24
_REQUESTS_AT_ONCE = 4
_REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
_CONTENT_RANGE = re.compile(r"bytes (?P<first>\d+)-\d+/(?P<size>\d+)")


class RemoteFile:
    """`link` gives its address. Given one that has been refused, it gives a newly signed one if it can."""

    def __init__(
        self,
        client: Client,
        link: Callable[[str | None], str],
        secret: Secret | None = None,
        block_bytes: int = _USUAL_BLOCK_BYTES,
    ) -> None:
        self._client, self._link, self._secret, self._block_bytes = client, link, secret, block_bytes
        self._url: str | None = None
        self._blocks: dict[int, memoryview] = {}
        self._version: tuple[int, str | None] | None = None
        self._fetch_run(range(1))
        assert self._version
        self.size: int = self._version[0]

    def _reply(self, span: Span) -> Reply:
        """Where a redirect leads is kept: that address is signed, and answers several times sooner."""
        headers = {"Range": f"bytes={span[0]}-{span[1] - 1}", "Accept-Encoding": "identity"}
        url = self._url or self._link(None)
        try:
            reply = self._client.request(url, headers, self._secret)
        except Unavailable as error:
            if error.status not in _REFUSALS:
                raise
            reply = self._client.request(self._link(url), headers, self._secret)
        self._url = reply.url
        return reply

    def _fetch_run(self, blocks: range) -> None:
        start, stop = blocks.start * self._block_bytes, blocks.stop * self._block_bytes
        reply = self._reply((start, min(stop, self._version[0]) if self._version else stop))
        content = memoryview(reply.content)
        if reply.status != HTTPStatus.PARTIAL_CONTENT:  # the server ignores ranges, and has sent it all
            start, size = 0, len(content)
        else:
            stated = _CONTENT_RANGE.fullmatch(reply.headers.get("Content-Range", ""))
            size = int(stated["size"]) if stated else 0
            if not stated or int(stated["first"]) != start or len(content) != min(stop, size) - start:
                raise Unavailable(f"{host_of(reply.url)} sends other bytes than were asked for")
        version = size, reply.headers.get("ETag")
        if version != (self._version or version):
            raise Unavailable(f"the file on {host_of(reply.url)} changed while it was being read")
        self._version = version
        for offset in range(0, len(content), self._block_bytes):
            self._blocks[(start + offset) // self._block_bytes] = content[offset : offset + self._block_bytes]

    def _blocks_of(self, span: Span) -> range:
        start, stop = span[0], min(span[1], self.size)
        return range(start // self._block_bytes, -(-stop // self._block_bytes)) if start < stop else range(0)

    def fetch(self, spans: Iterable[Span]) -> None:
        """Neighbouring blocks share a request, and several requests run at once."""
        runs: list[range] = []
        for block in sorted(
            {block for span in spans for block in self._blocks_of(span)} - self._blocks.keys()
        ):
            if runs and runs[-1].stop == block and len(runs[-1]) * self._block_bytes < _LONGEST_REQUEST_BYTES:
                runs[-1] = range(runs[-1].start, block + 1)
            else:
                runs.append(range(block, block + 1))
        with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
            list(pool.map(self._fetch_run, runs))

    def held(self, span: Span) -> bytes | None:
        """Return a span's bytes, or None unless it has all been fetched."""
        blocks = self._blocks_of(span)
        if not all(block in self._blocks for block in blocks):
            return None
        skipped = span[0] % self._block_bytes
        return b"".join(self._blocks[block] for block in blocks)[skipped : skipped + span[1] - span[0]]


class Reader(io.RawIOBase):
    """A remote file as a library reads it. `on_a_gap` is told of bytes that are not held, and may fetch
    them."""

    def __init__(self, file: RemoteFile, on_a_gap: Callable[[Span], None]) -> None:
        self._file, self._on_a_gap, self._position = file, on_a_gap, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = (
            offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._file.size}[whence]
        )
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        span = self._position, self._position + len(view)
        if (content := self._file.held(span)) is None:
            self._on_a_gap(span)
            content = self._file.held(span) or b""
        view[: len(content)] = content
        self._position += len(content)
        return len(content)
