"""The datasets that ship with popest."""

from functools import cache

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Address, Place
from popest_core.datasets.storage import MANIFEST_FILE, open_folder
from popest_core.errors import InputError
from popest_core.paths import DATA_FOLDER


@cache
def bundled_manifests() -> dict[str, Manifest]:
    """Every bundled dataset's manifest, by name, without loading its tables."""
    paths = sorted(DATA_FOLDER.glob(f"*/{MANIFEST_FILE}"))
    return {path.parent.name: Manifest.model_validate_json(path.read_bytes()) for path in paths}


@cache
def load_bundled(name: str) -> Dataset:
    if name not in bundled_manifests():
        raise InputError(
            f"There is no bundled dataset '{name}'. Choose from {', '.join(bundled_manifests())}."
        )
    return open_folder(DATA_FOLDER / name)


def bundled_place(address: Address) -> Place:
    return Place.of(load_bundled(address.data), address.area, address.year, address.level)
