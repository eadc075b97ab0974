"""The one way in which popest makes a request."""

import hashlib
import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from importlib.metadata import version
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

import requests
import urllib3
from requests.adapters import HTTPAdapter

from popest_core.datasets.manifest import Download
from popest_core.datasets.reading.files import MEGABYTE, MOST_BYTES, File
from popest_core.datasets.services.addresses import looks_public, mirror, resolves_publicly, routed
from popest_core.datasets.services.offer import Cancelled, NotFoundError, ServiceError
from popest_core.progress import Progress, silent

CONNECT_SECONDS = 15.0
# Services compose a large table before they send its first byte.
SILENCE_SECONDS = 90.0
MOST_SECONDS = 1200.0
RETRIES = 3
BACK_OFF_SECONDS = 1.0
_LONGEST_WAIT_SECONDS = 30.0
_MOST_REDIRECTS = 5
_BUSY = (429, 500, 502, 503, 504)
_PIECE_BYTES = 64 * 1024
# No table is this short and also has such words in it.
_NOTICE_BYTES = 600
_TRY_LATER = (b"try later", b"try again", b'"warning"', b"too many requests", b"maintenance")


class Downloader:
    """Fetches the replies that one offer needs, and lists them in `downloads`."""

    def __init__(self, progress: Progress = silent, cancel: threading.Event | None = None) -> None:
        self.downloads: list[Download] = []
        # A sentence on each optional part that the service does not have.
        self.omissions: list[str] = []
        self._progress, self._cancel = progress, cancel or threading.Event()
        self._expected = 1

    def expect(self, replies: int) -> None:
        """Say how many more replies are to come, so that progress runs evenly."""
        self._expected = len(self.downloads) + replies

    def report(self, step: str, share_of_reply: float = 0.0) -> None:
        """Tell the user of a step, or stop if they have cancelled."""
        if self._cancel.is_set():
            raise Cancelled
        done = len(self.downloads) + share_of_reply
        self._progress(0.9 * min(1.0, done / self._expected), step)

    @contextmanager
    def optional(self, part: str) -> Iterator[None]:
        """Go on without a part that the service does not have. Any other failure still stops."""
        try:
            yield
        except NotFoundError as error:
            self.omissions.append(f"{part} did not come with these data. {error}")

    def get(self, address: str, name: str = "", most_bytes: int = MOST_BYTES) -> File:
        """The reply from an address that popest itself holds."""
        return self._download(address, name, most_bytes, urlsplit(address).hostname)

    def follow(self, link: str, most_bytes: int = MOST_BYTES) -> File:
        """The reply from an address that was found in another reply."""
        return self._download(link, "", most_bytes, None)

    def json(self, address: str) -> Any:
        content = self.get(address).content
        try:
            return json.loads(content)
        except ValueError:
            raise ServiceError("Its reply is cut off, or is not the JSON expected.") from None

    def _download(self, address: str, name: str, most_bytes: int, own_host: str | None) -> File:
        try:
            with self._session() as session, self._open(session, address, own_host) as reply:
                name = name or PurePosixPath(unquote(urlsplit(address).path)).name
                _check_status(reply.status_code)
                content = self._body(reply, name, most_bytes)
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            if isinstance(error, ServiceError):
                raise
            raise ServiceError(_cause(error)) from None
        _check_is_data(content)
        digest = hashlib.sha256(content).hexdigest()
        self.downloads.append(Download(address=address, fetched=date.today(), sha256=digest))
        return File(name, content)

    def _session(self) -> requests.Session:
        cancel, report = self._cancel, self.report

        class Retry(urllib3.Retry):
            def sleep(self, response: Any = None) -> None:
                asked = response.headers.get("Retry-After", "") if response else ""
                seconds = max(self.get_backoff_time(), self.backoff_factor)
                seconds = max(seconds, float(asked) if asked.isdecimal() else 0)
                report("No answer yet; trying again")
                if cancel.wait(min(seconds, _LONGEST_WAIT_SECONDS)):
                    raise Cancelled

        retry = Retry(
            total=RETRIES,
            read=1,
            other=0,
            status_forcelist=_BUSY,
            backoff_factor=BACK_OFF_SECONDS,
            raise_on_status=False,
        )
        session = _Session()
        session.headers["User-Agent"] = f"popest/{version('popest')} (demographic dashboard)"
        # Or requests would send a password from the user's .netrc.
        session.auth = lambda request: request
        for scheme in ("https://", "http://"):
            session.mount(scheme, HTTPAdapter(max_retries=retry))
        return session

    def _open(
        self, session: requests.Session, address: str, own_host: str | None
    ) -> requests.Response:
        for _ in range(_MOST_REDIRECTS + 1):
            check_address(address, own_host)
            self.report(f"Asking {urlsplit(address).hostname}")
            reply = session.get(
                routed(address), stream=True, timeout=(CONNECT_SECONDS, SILENCE_SECONDS)
            )
            if not reply.is_redirect:
                return reply
            reply.close()
            address = urljoin(address, reply.headers["Location"])
        raise ServiceError("It redirects without end.")

    def _body(self, reply: requests.Response, name: str, most_bytes: int) -> bytes:
        stated, content = reply.raw.length_remaining or 0, bytearray()
        deadline = time.monotonic() + MOST_SECONDS
        while max(stated, len(content)) <= most_bytes:
            piece = reply.raw.read1(_PIECE_BYTES, decode_content=True)
            if not piece:
                return bytes(content)
            if time.monotonic() > deadline:
                raise ServiceError(f"It was still sending after {MOST_SECONDS / 60:.0f} minutes.")
            content += piece
            share = reply.raw.tell() / stated if stated else 0.5
            self.report(f"Downloading {name}: {len(content) / MEGABYTE:.1f} MB", share)
        raise ServiceError(f"{name} is larger than the limit of {most_bytes / MEGABYTE:g} MB.")


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Leave redirects to `Downloader`, which checks each one and reads none's body."""


def check_address(address: str, own_host: str | None = None) -> None:
    """Refuse all but HTTPS to a public host. An office's network may redirect `own_host`."""
    allowed = looks_public(address)
    if allowed and not mirror() and (host := urlsplit(address).hostname) != own_host:
        try:
            allowed = resolves_publicly(str(host))
        except OSError:
            # Behind a proxy, it may be that only the proxy can look names up.
            proxies = requests.utils.get_environ_proxies(address)
            if not requests.utils.select_proxy(address, proxies):
                raise
    if not allowed:
        raise ServiceError("It links to an address that is not public HTTPS, which is refused.")


def _check_status(status: int) -> None:
    # IBGE and Eurostat answer 400 for an unknown table or an empty selection.
    if status in (400, 404):
        raise NotFoundError(f"The service has nothing at that address (error {status}).")
    if status in _BUSY:
        raise ServiceError(f"It is busy or out of order (error {status}). Try again later.")
    if status != 200:
        raise ServiceError(f"It refused the request (error {status}).")


def _check_is_data(content: bytes) -> None:
    start = content[:_NOTICE_BYTES].removeprefix(b"\xef\xbb\xbf").strip().lower()
    if not start:
        raise ServiceError("Its reply is empty.")
    if start.startswith(b"<"):
        raise ServiceError("It sent a web page in place of data. Try again later.")
    if len(content) < _NOTICE_BYTES and any(words in start for words in _TRY_LATER):
        raise ServiceError("It asks you to try again later.")


def _cause(error: BaseException) -> str:
    reason = getattr(error.args[0], "reason", None) if error.args else None
    if isinstance(error, requests.exceptions.SSLError):
        return (
            "Its certificate could not be verified. If your office inspects traffic, name its "
            "certificate in REQUESTS_CA_BUNDLE."
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return "The proxy did not let the request through. Check HTTPS_PROXY."
    if isinstance(reason or error, urllib3.exceptions.ReadTimeoutError):
        return f"It fell silent for {SILENCE_SECONDS:g} seconds. Try again later."
    if isinstance(error, urllib3.exceptions.ProtocolError | urllib3.exceptions.DecodeError):
        return "Its reply was cut off. Try again."
    through = f" through the mirror {mirror()}" if mirror() else ""
    return f"It could not be reached{through}. Check your connection."
