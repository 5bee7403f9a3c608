"""Addresses, and UDP sockets that never block."""

import socket
from collections.abc import Iterator
from typing import Any

from .datagrams import MAX_SIZE

LOOPBACK = "127.0.0.1"
_AT_A_TIME = 200  # datagrams, so that a flood cannot keep the caller from its other work


def host_and_port(text: str, default_host: str | None = None) -> tuple[str, int]:
    host, colon, port = text.rpartition(":")
    host = host.removeprefix("[").removesuffix("]") if colon else default_host or ""
    if not (host and port.isascii() and port.isdigit() and int(port) < 2**16 and (int(port) or default_host)):
        raise ValueError(f"give {'[HOST:]' if default_host else 'HOST:'}PORT, such as 127.0.0.1:5004, and not {text!r}")
    return host, int(port)


def shown(address: tuple[Any, ...]) -> str:
    return f"[{address[0]}]:{address[1]}" if ":" in address[0] else f"{address[0]}:{address[1]}"


def open_socket(host: str, port: int, listening: bool) -> socket.socket:
    """A name with both kinds of address gets IPv4, so that "localhost" reaches a receiver with its default."""
    link = None
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        family, kind, _, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        link = socket.socket(family, kind)
        (link.bind if listening else link.connect)(address)
    except (OSError, UnicodeError) as error:
        if link:
            link.close()
        cause = getattr(error, "strerror", None) or "that is not a host's name"
        raise OSError(f"cannot {'listen on' if listening else 'send to'} {shown((host, port))}: {cause}") from None
    link.setblocking(False)
    return link


def waiting(link: socket.socket) -> Iterator[tuple[bytes, tuple[Any, ...]]]:
    """The datagrams that have come, each with its source."""
    for _ in range(_AT_A_TIME):
        try:
            yield link.recvfrom(MAX_SIZE)
        except BlockingIOError:
            return
        except OSError:  # the network's answer to an earlier datagram, such as that nobody listens
            continue
