"""Where a server listens."""

from __future__ import annotations

import ipaddress
import os
import re
import socket
from typing import NamedTuple
from urllib.parse import urlsplit

from stallverk.documents import BadValue

_STANDARD_PORT = 4840
DEFAULT_URL = f"opc.tcp://127.0.0.1:{_STANDARD_PORT}"


class Endpoint(NamedTuple):
    """An address to listen on. `url` is as it was written, and `host` has no brackets."""

    url: str
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        """Whether it is a loopback address. A name is not, because what it stands for can change."""
        address = ip_address(self.host)
        return address is not None and address.is_loopback

    @property
    def is_wildcard(self) -> bool:
        address = ip_address(self.host)
        return address is not None and address.is_unspecified

    def obstacle(self) -> str:
        """Why it cannot be listened on just now, if it cannot."""
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            with socket.socket(family) as probe:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind((self.host, self.port))
        except socket.gaierror:
            return "no host has that name"
        except OSError as error:
            return os.strerror(error.errno or 0).lower()
        return ""


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_host(text: str) -> bool:
    name = r"([\w-]{1,63}\.)*[a-z_][\w-]{0,62}"
    return ip_address(text) is not None or bool(re.fullmatch(name, text, re.ASCII | re.IGNORECASE))


def parse_endpoint(url: str) -> Endpoint:
    """An OPC UA address."""
    if not url.lower().startswith("opc.tcp://") or not (endpoint := _parse(url, url, _STANDARD_PORT)):
        raise BadValue(f"bad OPC UA address '{url}'", f"write it as {DEFAULT_URL}")
    return endpoint


def parse_host_and_port(text: str) -> Endpoint:
    if set(text) & set("/?#") or not (endpoint := _parse(text, f"//{text}", 0)):
        raise BadValue(f"bad address '{text}'", "write it as HOST:PORT, such as 127.0.0.1:8080")
    return endpoint


def _parse(written: str, url: str, default_port: int) -> Endpoint | None:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", default_port if parts.port is None else parts.port
    except ValueError:
        return None
    if not (port and is_host(host)) or parts.username is not None:
        return None
    return Endpoint(written, "127.0.0.1" if host == "localhost" else host, port)
