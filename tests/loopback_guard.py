"""Stops any test from looking up or opening an address other than loopback."""

import ipaddress
import sys

import pytest

_LOOK_UPS = {"socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"}
_OPENINGS = {"socket.connect", "socket.sendto", "socket.sendmsg"}
_refused = []


def install():
    sys.addaudithook(_refuse_other_machines)


def take_refused():
    """The hosts refused since the last call."""
    hosts, _refused[:] = list(_refused), []
    return hosts


def _refuse_other_machines(event, arguments):
    if event in _LOOK_UPS:
        host = arguments[0]
    elif event in _OPENINGS and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if not _is_loopback(host.decode() if isinstance(host, bytes) else host):
        _refused.append(host)
        pytest.fail(f"Tests may open only loopback, not {host}. Use the `replay` fixture.")


def _is_loopback(host):
    try:
        return host in (None, "localhost") or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
