"""The datasets that a visitor can choose: bundled, fetched, served with --data, and their own."""

import copy
import os
import re
from functools import cache

from popest_core.dashboard.keeping import keeping
from popest_core.dashboard.visit import visit
from popest_core.datasets.areas import plain_name
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.library import downloads
from popest_core.datasets.place import Address
from popest_core.errors import InputError
from popest_core.paths import SERVED_DATA_VARIABLE

MOST_UPLOADS = 20
_UPLOADED = "your-"
# It names a file too.
_LONGEST_NAME = 60


def add_dataset(dataset: Dataset) -> Dataset:
    """Put a dataset in this visitor's place picker and choose it. It replaces one of its name."""
    dataset = _renamed(dataset, _UPLOADED)
    name, uploads = dataset.manifest.name, visit().datasets
    if name not in uploads and len(uploads) >= MOST_UPLOADS:
        raise InputError(f"You have {MOST_UPLOADS} datasets already. Remove one on Your data.")
    uploads[name] = dataset
    if locker := visit().locker:
        with keeping(dataset.manifest.title):
            locker.save(dataset)
    visit().address = Address(name)
    return dataset


def remove_dataset(name: str) -> None:
    this = visit()
    this.datasets.pop(name, None)
    if this.locker:
        this.locker.datasets.remove(name)
    if this.address and this.address.data == name:
        this.address = None


def own_datasets() -> dict[str, Dataset]:
    """The datasets that are not bundled, by name."""
    return {**served_datasets(), **visit().datasets}


def find_dataset(name: str) -> Dataset:
    own = own_datasets()
    if name.startswith(_UPLOADED) and name not in own:
        raise InputError(
            "This needs uploaded data that this browser does not have. Open the saved dataset on "
            "the Your data page first."
        )
    if name in own:
        return own[name]
    return downloads().open(name) if name in downloads() else load_bundled(name)


@cache
def served_datasets() -> dict[str, Dataset]:
    sources = os.environ.get(SERVED_DATA_VARIABLE)
    if not sources:
        return {}
    from popest_core.datasets.sources import open_source

    served: dict[str, Dataset] = {}
    for position, source in enumerate(sources.split(os.pathsep)):
        dataset = _renamed(open_source(source), f"served{position or ''}-")
        served[dataset.manifest.name] = dataset
    return served


def _renamed(dataset: Dataset, prefix: str) -> Dataset:
    """The same data under a name that no bundled dataset has."""
    stem = re.sub(r"^(your|served\d*) ", "", plain_name(dataset.manifest.name)).replace(" ", "-")[
        :_LONGEST_NAME
    ]
    renamed = copy.copy(dataset)
    renamed.manifest = dataset.manifest.model_copy(update={"name": prefix + (stem or "data")})
    return renamed
