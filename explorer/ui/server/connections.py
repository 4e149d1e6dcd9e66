"""How the HTTP server uses its sockets: it compresses what it sends, and does not run out of open files.

These are changes to a server that already listens, so that they can be made under plain `panel serve` too.
"""

import gzip
import logging
import sys
from contextlib import suppress
from functools import lru_cache
from typing import Any

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import GZipContentEncoding, OutputTransform

log = logging.getLogger("bokeh")  # beside the server's own lines

# A browser keeps six connections open after it has loaded the page. Tornado would allow that for an hour.
IDLE_SECONDS = 20
WANTED_FILES = 10_240  # the most that macOS grants to a process
WINDOWS_SOCKETS = 512  # the most that Tornado can watch there
AMPLE_FILES = 4096  # enough for 500 visitors who arrive together, with seven sockets each
OWN_FILES = 64  # set aside for the server's logs, its workers and the requests under way
MESSAGE_LEVEL = 1  # zlib's fastest level, because messages are compressed on the event loop
KEPT_FILES = 64  # compressed files in memory; the page loads about a dozen


@lru_cache(KEPT_FILES)
def _gzipped(content: bytes) -> bytes:
    return gzip.compress(content, GZipContentEncoding.GZIP_LEVEL, mtime=0)


class CompressFilesOnce(OutputTransform):
    """Tornado's own compression would work through megabytes of scripts again for each visitor."""

    def __init__(self, request: HTTPServerRequest) -> None:
        self.accepted = request.method == "GET" and "gzip" in request.headers.get("Accept-Encoding", "")
        self.chunks: list[bytes] | None = None  # a list while a file is being gathered

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        kind = headers.get("Content-Type", "").partition(";")[0]
        is_text = kind.startswith("text/") or kind in GZipContentEncoding.CONTENT_TYPES
        is_file = "Last-Modified" in headers and "Content-Encoding" not in headers
        if status_code == 200 and is_text and is_file:
            headers.add("Vary", "Accept-Encoding")
            if self.accepted:
                self.chunks, headers["Content-Encoding"] = [], "gzip"
                headers.pop("Content-Length", None)
        return status_code, headers, self.transform_chunk(chunk, finishing)

    def transform_chunk(self, chunk: bytes, finishing: bool) -> bytes:
        if self.chunks is None:
            return chunk
        self.chunks.append(chunk)
        return _gzipped(b"".join(self.chunks)) if finishing else b""


class CloseAfterReply(OutputTransform):
    """Asks the browser to close each connection after one reply, so that a tab holds only its websocket."""

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers.setdefault("Connection", "close")  # a websocket's reply has its own value
        return status_code, headers, chunk


def _raise_file_limit() -> int:
    """The number of files that the process may now have open. It starts with 256 on macOS."""
    if sys.platform == "win32":
        return WINDOWS_SOCKETS
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= WANTED_FILES:
        return WANTED_FILES
    wanted = WANTED_FILES if hard == resource.RLIM_INFINITY else min(hard, WANTED_FILES)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


def save_sockets(server: Any) -> None:
    server.conn_params.header_timeout = IDLE_SECONDS
    files = _raise_file_limit()
    if files < AMPLE_FILES:
        server.request_callback.add_transform(CloseAfterReply)
        log.info("The system allows %d open files, which is enough for %d tabs.", files, files - OWN_FILES)


def compress(application: Any) -> None:
    if not application.settings.get("compress_response"):  # Panel 1.11 sets this, and compresses files once
        application.add_transform(CompressFilesOnce)
    for route in application.wildcard_router.rules:
        # Only a websocket's route has this key. It holds a number if the user gave one.
        if route.target_kwargs.get("compression_level", 0) is None:
            route.target_kwargs["compression_level"] = MESSAGE_LEVEL
