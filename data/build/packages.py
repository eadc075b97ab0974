"""Fetching a pinned package with its registry's own client. Packages are unpacked, never run."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

DOWNLOADS = Path(__file__).parent / "downloads"


def from_pypi(name: str, version: str) -> Path:
    pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
    command = [*pip, "--ignore-requires-python", f"{name}=={version}"]
    return _fetch(f"{name}-{version}", command, partial(shutil.unpack_archive, format="zip"))


def from_npm(name: str, version: str) -> Path:
    command = ["npm", "pack", "--silent", f"{name}@{version}"]
    unpack = partial(shutil.unpack_archive, filter="data")
    return _fetch(f"{name}-{version}", command, unpack) / "package"


def from_debian(name: str, version: str) -> Path:
    def unpack(archive: Path, folder: Path) -> None:
        subprocess.run(["dpkg-deb", "--extract", archive, folder], check=True)

    return _fetch(f"{name}-{version}", ["apt-get", "download", f"{name}={version}"], unpack)


def _fetch(label: str, command: list[str], unpack: Callable[[Path, Path], None]) -> Path:
    """The folder with the package's files. It appears only once it is whole."""
    folder = DOWNLOADS / label
    if not folder.is_dir():
        DOWNLOADS.mkdir(exist_ok=True)
        with TemporaryDirectory(dir=DOWNLOADS) as scratch:
            subprocess.run(command, cwd=scratch, check=True, stdout=subprocess.DEVNULL)
            (archive,) = Path(scratch).iterdir()
            unpack(archive, Path(scratch) / label)
            (Path(scratch) / label).rename(folder)
    return folder
