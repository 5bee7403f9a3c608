"""The web server. It listens on loopback, and answers only requests that carry its token and its host name."""

import errno
import hmac
import os
import secrets
import select
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any, Protocol, TypeAlias
from urllib.parse import parse_qsl

HOST = "127.0.0.1"
RELOAD_SECONDS = 3.0  # a page that is gone for longer has been closed, and not reloaded
DRAIN_SECONDS = 2.0  # the longest wait at the end, for the pages to take their last messages
TYPES = {"html": "text/html; charset=utf-8", "css": "text/css; charset=utf-8", "js": "text/javascript; charset=utf-8"}
BINARY = "application/octet-stream"
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def page_files() -> dict[str, str]:
    found = files("streambb._viewer").joinpath("page").iterdir()
    return {each.name: each.read_text("utf-8") for each in found if each.name.rpartition(".")[2] in TYPES}


class Query(dict[str, str]):
    def number(self, name: str, least: int, most: int) -> int:
        try:
            if least <= (value := int(self[name])) <= most:
                return value
        except (KeyError, ValueError):
            pass
        raise ValueError(f"{name} must be a whole number from {least} to {most}")


Route: TypeAlias = Callable[[Query], bytes]  # a ValueError means a bad request


class Content(Protocol):
    """What a page shows."""

    @property
    def routes(self) -> Mapping[tuple[str, str], Route]:
        """By method and name."""

    def events(self) -> Iterator[bytes]:
        """The messages for one page, until the end. It yields several times a second, if only nothing."""


class Server(socketserver.ThreadingTCPServer):
    """It takes the port at once, so that a port in use is reported before any other work is done."""

    daemon_threads, request_queue_size = True, 64
    allow_reuse_address = os.name == "posix"  # on Windows, it would let two servers share a port
    content: Content

    def __init__(self, port: int) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
            raise OSError(f"port {port} {cause}; give another --port, or leave it out to get a free one") from None
        self.token, self.files = secrets.token_urlsafe(18), page_files()
        self.address = f"http://{HOST}:{self.server_address[1]}/{self.token}/"
        self._pages, self._left, self._changed = 0, float("inf"), threading.Condition()

    @contextmanager
    def showing(self, content: Content) -> Iterator[None]:
        """The content's events should have ended before the block does."""
        self.content = content
        threading.Thread(target=self.serve_forever, args=(0.05,), name="streambb server", daemon=True).start()
        try:
            yield
        finally:
            with self._changed:
                self._changed.wait_for(lambda: not self._pages, DRAIN_SECONDS)
            self.shutdown()

    @property
    def abandoned(self) -> bool:
        """Whether the last page has been closed."""
        return not self._pages and time.monotonic() > self._left + RELOAD_SECONDS

    def wait_for_first_page(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._pages or self._left < float("inf"), seconds)

    def count_page(self, change: int) -> None:
        with self._changed:
            self._pages, self._left = self._pages + change, time.monotonic()
            self._changed.notify_all()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a browser drops connections whenever it likes
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True
    server: Server

    def log_message(self, format: str, *arguments: Any) -> None:
        """Says nothing, since each line would show the token."""

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        token, slash, name = path[1:].partition("/")
        # Checking the host name keeps out a web site that has pointed its own name at this machine.
        if [host.partition(":")[0] for host in self.headers.get_all("Host", [])] != [HOST]:
            self._refuse(HTTPStatus.FORBIDDEN, f"This page is served only under the name {HOST}.")
        elif not (slash and hmac.compare_digest(token.encode(), self.server.token.encode())):
            self._refuse(HTTPStatus.FORBIDDEN, "Use the whole address that streambb printed, with its last slash.")
        elif route := self.server.content.routes.get((self.command, name)):
            self._answer(route, Query(parse_qsl(query)))
        elif (self.command, name) == ("GET", "events"):
            self._send_events()
        elif self.command == "GET" and (name := name or "index.html") in self.server.files:
            self._send(HTTPStatus.OK, TYPES[name.rpartition(".")[2]], self.server.files[name].encode())
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    do_POST = do_GET

    def _answer(self, route: Route, query: Query) -> None:
        try:
            body = route(query)
        except ValueError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except OSError as error:
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
        else:
            self._send(HTTPStatus.OK, BINARY, body)

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, "text/plain; charset=utf-8", reason.encode(errors="replace"))

    def _send(self, status: HTTPStatus, kind: str, body: bytes | None) -> None:
        """With no body, the caller writes one, which ends when the connection does."""
        self.send_response(status)
        for name, value in {"Content-Type": kind, **HEADERS}.items():
            self.send_header(name, value)
        if body is not None:
            self.send_header("Content-Length", str(len(body)))
        if body is None or status != HTTPStatus.OK or self.command != "GET":  # a request's own body is never read
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body or b"")

    def _send_events(self) -> None:
        """A page holds this request open for as long as it lives. If it stalls, only this thread waits."""
        self.server.count_page(1)
        try:
            self._send(HTTPStatus.OK, BINARY, None)
            for data in self.server.content.events():
                if select.select([self.connection], [], [], 0)[0] and not self.connection.recv(1, socket.MSG_PEEK):
                    break
                self.wfile.write(data)
        finally:
            self.server.count_page(-1)
