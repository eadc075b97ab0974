import gzip
import hashlib
import socket
import sys
import threading

import pytest

from popest_core.datasets.services import downloader
from popest_core.datasets.services.addresses import looks_public
from popest_core.datasets.services.downloader import Downloader, check_address
from popest_core.datasets.services.offer import Cancelled, ServiceError
from tests import loopback_guard
from tests.services.replay import Reply

ADDRESS = "https://office.example/tables/ages.csv?year=2020"
TABLE = b"age,population\n0,12\n1,13\n"


@pytest.mark.parametrize(
    ("event", "arguments"),
    [("socket.connect", (None, ("192.0.2.1", 443))), ("socket.getaddrinfo", ("office.example",))],
)
def test_the_guard_fails_a_test_that_leaves_loopback(event, arguments):
    # Only the event is raised: no socket is opened.
    with pytest.raises(pytest.fail.Exception, match="only loopback"):
        sys.audit(event, *arguments)
    assert len(loopback_guard.take_refused()) == 1


def test_a_reply_is_recorded_under_its_own_address(replay):
    replay.serve("ages.csv", Reply(status=302, headers={"Location": "https://store.example/a"}))
    replay.serve("store.example", Reply(gzip.compress(TABLE), headers={"Content-Encoding": "gzip"}))
    client = Downloader()
    file = client.get(ADDRESS)
    assert (file.name, file.content) == ("ages.csv", TABLE)
    assert replay.requests == [ADDRESS, "https://store.example/a"]
    assert replay.headers[0]["User-Agent"].startswith("popest/")
    (record,) = client.downloads
    assert (record.address, record.sha256) == (ADDRESS, hashlib.sha256(TABLE).hexdigest())


def test_a_busy_service_is_asked_again(replay):
    replay.serve("ages", Reply(status=503), Reply(status=429, headers={"Retry-After": 0}), TABLE)
    assert Downloader().get(ADDRESS).content == TABLE


@pytest.mark.parametrize(
    ("reply", "message", "requests"),
    [
        (Reply(status=404), "404", 1),
        (Reply(status=403), "refused", 1),
        (Reply(status=429), "busy.*429", 4),
        (Reply(status=503), "busy.*503", 4),
        (Reply(b"\n<!DOCTYPE html><html>Just a moment"), "web page", 1),
        (Reply(b'{"warning": {"status": 413}}'), "later", 1),
        (Reply(b"Please try later"), "later", 1),
        (Reply(b""), "empty", 1),
        (Reply(TABLE, cut_at=20), "cut off", 1),
        (Reply(TABLE, cut_at=20, stall=True), "silent", 1),
        (Reply(TABLE * 100, cut_at=0, stall=True), "larger", 1),
        (Reply(TABLE * 100, states_length=False), "larger", 1),
        (Reply(gzip.compress(TABLE * 100), headers={"Content-Encoding": "gzip"}), "larger", 1),
        (Reply(status=302, headers={"Location": "ages.csv"}), "without end", 6),
    ],
)
def test_failures_are_named_and_retries_bounded(replay, monkeypatch, reply, message, requests):
    if message == "silent":
        monkeypatch.setattr(downloader, "SILENCE_SECONDS", 0.5)
    replay.serve("ages", reply)
    client = Downloader()
    with pytest.raises(ServiceError, match=message):
        client.get(ADDRESS, most_bytes=1000)
    assert (len(replay.requests), client.downloads) == (requests, [])


@pytest.mark.parametrize(
    ("reply", "step"),
    [(TABLE * 50_000, "Downloading"), (Reply(status=429, headers={"Retry-After": 999}), "No ans")],
    ids=["body", "wait"],
)
def test_cancelling_stops_a_download_or_a_wait(replay, reply, step):
    replay.serve("ages", reply)
    cancel = threading.Event()
    client = Downloader(lambda _, words: words.startswith(step) and cancel.set(), cancel)
    with pytest.raises(Cancelled):
        client.get(ADDRESS)
    assert len(replay.requests) == 1


def test_the_proxy_setting_is_honoured(replay, monkeypatch):
    # The replay server is both proxy and mirror; a proxy is sent the whole address.
    monkeypatch.setenv("http_proxy", replay.url)
    monkeypatch.setenv("no_proxy", "")
    replay.serve("ages", TABLE)
    Downloader().get(ADDRESS)
    assert replay.url in replay.requests[0]


@pytest.mark.parametrize(
    "link",
    [
        "http://office.example/a",
        "file:///a.csv",
        "https://localhost/a",
        "https://intranet/a",
        "https://printer.local./a",
        "https://127.0.0.1/a",
        "https://127.1/a",
        "https://0x7f.0x1/a",
        "https://10.1.2.3/a",
        "https://169.254.1.1/a",
        "https://[::1]/a",
        "https://[::ffff:192.168.0.1]/a",
        "https://office.example:8443/a",
        "https://10.1.2.3\\@office.example/a",
        "https://[/a",
    ],
)
def test_a_link_may_not_be_local_or_private(link):
    assert looks_public(ADDRESS)
    assert not looks_public(link)


def test_a_name_that_resolves_to_a_private_number_is_refused(monkeypatch):
    monkeypatch.delenv("POPEST_MIRROR")
    numbers = ["93.184.216.34"]
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda *_, **__: [(0, 0, 0, "", (n, 443)) for n in numbers]
    )
    check_address(ADDRESS)
    numbers.append("192.168.0.7")
    with pytest.raises(ServiceError, match="not public"):
        check_address(ADDRESS)


def test_redirects_are_checked_like_links(replay):
    replay.serve("ages", Reply(status=302, headers={"Location": "http://office.example/plain"}))
    with pytest.raises(ServiceError, match="not public"):
        Downloader().get(ADDRESS)
    assert replay.requests == [ADDRESS]
