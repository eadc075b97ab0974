"""The folder on disk in which one browser's work is kept, and how long it stays there."""

import hashlib
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import Shelf, write_whole
from popest_core.datasets.storage import to_zip
from popest_core.errors import InputError
from popest_core.paths import home

QUOTA_MB = 500
SERVER_QUOTA_MB = 20_000
KEPT_DAYS = 180
TERMS = (
    f"Your work is kept on the server's disk for this browser alone, up to {QUOTA_MB} MB, until "
    f"{KEPT_DAYS} days after your last visit."
)

_SECRET = re.compile(r"[0-9a-f]{64}")
_LAST_VISIT = "last-visit"
_EXPIRED = "expired"
# Anything this small is kept without adding up what is there.
_SMALL_BYTES = 20_000


def new_secret() -> str:
    return secrets.token_hex(32)


def is_secret(text: object) -> bool:
    return isinstance(text, str) and bool(_SECRET.fullmatch(text))


@dataclass(frozen=True)
class Locker:
    folder: Path

    @classmethod
    def of(cls, secret: str) -> "Locker":
        # The disk holds only a digest, so a listing of it opens nobody's work in a browser.
        return cls(_everyones() / hashlib.sha256(secret.encode()).hexdigest()[:32])

    @property
    def datasets(self) -> Shelf:
        return Shelf(self.folder / "datasets")

    @property
    def kept_until(self) -> date:
        return date.today() + timedelta(KEPT_DAYS)

    def megabytes(self) -> float:
        return _bytes_in(self.folder) / 1e6

    def names(self, kind: str) -> list[str]:
        return sorted(path.stem for path in (self.folder / kind).glob("*.kept"))

    def read(self, kind: str, name: str) -> bytes:
        return self._path(kind, name).read_bytes()

    def write(self, kind: str, name: str, content: bytes) -> None:
        self._write(self._path(kind, name), content)

    def remove(self, kind: str, name: str) -> None:
        self._path(kind, name).unlink(missing_ok=True)

    def save(self, dataset: Dataset) -> None:
        self._write(self.datasets.path(dataset.manifest.name), to_zip(dataset))

    def empty(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def note_visit(self) -> None:
        """Put off the expiry, if anything is kept."""
        with suppress(OSError):
            (self.folder / _LAST_VISIT).touch()

    def take_expiry_notice(self) -> str | None:
        with suppress(OSError):
            notice = (self.folder / _EXPIRED).read_text("utf-8")
            (self.folder / _EXPIRED).unlink()
            return notice
        return None

    def _path(self, kind: str, name: str) -> Path:
        return self.folder / kind / f"{name}.kept"

    def _write(self, path: Path, content: bytes) -> None:
        added = len(content) - (path.stat().st_size if path.exists() else 0)
        if added > _SMALL_BYTES:
            if _bytes_in(self.folder) + added > QUOTA_MB * 1e6:
                raise InputError(
                    f"You have used your {QUOTA_MB} MB. Remove something on Your data."
                )
            if _bytes_in(_everyones()) + added > SERVER_QUOTA_MB * 1e6:
                raise InputError("The server keeps all that it may. Tell whoever runs it.")
        with suppress(OSError):
            _everyones().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(path, content)
        self.note_visit()


def clear_expired() -> None:
    """Empty the lockers of browsers that have stayed away, and leave each a notice."""
    for marker in _everyones().glob(f"*/{_LAST_VISIT}"):
        with suppress(OSError, InputError):
            last = marker.stat().st_mtime
            if last > time.time() - KEPT_DAYS * 86_400:
                continue
            locker = Locker(marker.parent)
            titles = [manifest.title for manifest in locker.datasets.manifests().values()]
            locker.empty()
            notice = (
                f"Your last visit was on {date.fromtimestamp(last)}, over {KEPT_DAYS} days ago, so "
                f"your kept work has been removed: {'; '.join([*titles, 'your settings'])}."
            )
            write_whole(locker.folder / _EXPIRED, notice.encode())


def _everyones() -> Path:
    return home() / "visitors"


def _bytes_in(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):
            total += path.stat().st_size if path.is_file() else 0
    return total
