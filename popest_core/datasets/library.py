"""Datasets kept on disk. Each is one zip, which is either whole or not there."""

import os
import re
import tempfile
import threading
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cachetools import LRUCache, cached

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.storage import MANIFEST_FILE, from_files, read_manifest, to_zip
from popest_core.errors import InputError
from popest_core.paths import home

_UNFINISHED = ".unfinished"
# No write takes this long, so an unfinished file of this age was left by a crash.
_ABANDONED_SECONDS = 3600
_OPEN_DATASETS = 16


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a crash leaves either what was there or all of `content`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for left in path.parent.glob(f"*{_UNFINISHED}"):
            with suppress(OSError):
                if left.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    left.unlink()
        handle, name = tempfile.mkstemp(_UNFINISHED, dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {path.parent}: {error.strerror}. Free some space, or name another "
            "folder in POPEST_HOME."
        ) from None


@dataclass(frozen=True)
class Shelf:
    """A folder of datasets, by the names in their manifests."""

    folder: Path

    def path(self, name: str) -> Path:
        if not re.fullmatch(r"\w[\w-]*", name):
            raise InputError(f"No dataset can be called '{name}'. Use letters, digits and dashes.")
        return self.folder / f"{name}.zip"

    def __contains__(self, name: str) -> bool:
        with suppress(InputError, OSError):
            return self.path(name).is_file()
        return False

    def manifests(self) -> dict[str, Manifest]:
        """Those of the datasets that can be read, oldest first, without loading their tables."""
        found = {}
        for path in self.folder.glob("*.zip"):
            with suppress(InputError, OSError):
                found[path.stat().st_mtime_ns, path.stem] = _manifest(path, _version(path))
        return {name: found[written, name] for written, name in sorted(found)}

    def open(self, name: str) -> Dataset:
        if name not in self:
            raise InputError(f"No dataset called '{name}' is kept here. Fetch or upload it again.")
        return _dataset(self.path(name), _version(self.path(name)))

    def save(self, dataset: Dataset) -> None:
        write_whole(self.path(dataset.manifest.name), to_zip(dataset))

    def remove(self, name: str) -> None:
        self.path(name).unlink(missing_ok=True)


def downloads() -> Shelf:
    """The public data that were fetched, which serve every visitor."""
    return Shelf(home() / "downloads")


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns


@cached(LRUCache(256), lock=threading.Lock())
def _manifest(path: Path, version: object) -> Manifest:
    return read_manifest(_members(path, MANIFEST_FILE)[MANIFEST_FILE])


@cached(LRUCache(_OPEN_DATASETS), lock=threading.Lock())
def _dataset(path: Path, version: object) -> Dataset:
    return from_files(_members(path))


def _members(path: Path, *names: str) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in names or archive.namelist()}
    except (zipfile.BadZipFile, KeyError):
        raise InputError(f"{path.name} is damaged. Fetch or upload it again.") from None
