"""Which addresses may be requested, and where a request for one goes."""

import ipaddress
import os
import socket
from urllib.parse import urlsplit

MIRROR_VARIABLE = "POPEST_MIRROR"

_LOCAL_ENDINGS = (".localhost", ".local", ".internal", ".lan", ".home.arpa")


def mirror() -> str:
    return os.environ.get(MIRROR_VARIABLE, "").strip().rstrip("/")


def routed(address: str) -> str:
    """Where the request for an https address is sent."""
    return f"{mirror()}/{address.removeprefix('https://')}" if mirror() else address


def looks_public(address: str) -> bool:
    """Whether this is plain HTTPS to a public name or number, by its spelling alone."""
    try:
        parts = urlsplit(address)
        host, port = (parts.hostname or "").rstrip("."), parts.port
    except ValueError:
        return False
    # Libraries disagree on where the host ends in an address with a user name or an escape.
    if not address.startswith("https://") or port not in (None, 443):
        return False
    if not parts.netloc.isascii() or set(parts.netloc) & set("@\\% "):
        return False
    try:
        return _is_public(host)
    except ValueError:
        # A last label that is no word makes a number in another notation, such as 127.1.
        is_name = "." in host and host.rpartition(".")[2][:1].isalpha()
        return is_name and not host.endswith(_LOCAL_ENDINGS)


def resolves_publicly(host: str) -> bool:
    """Whether all the host's numbers are public. An unknown host raises `OSError`.

    A name that changes its number after this look-up still fails the check of its certificate.
    """
    found = socket.getaddrinfo(host, 443, type=socket.SOCK_STREAM)
    return all(_is_public(str(entry[4][0])) for entry in found)


def _is_public(text: str) -> bool:
    number = ipaddress.ip_address(text)
    number = getattr(number, "ipv4_mapped", None) or number
    return number.is_global and not number.is_multicast
