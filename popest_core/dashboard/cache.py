"""Recent results, in caches of bounded size. Results from uploads stay with their visitor."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st
from cachetools import LRUCache

from popest_core.core.settings import Settings
from popest_core.dashboard.visit import visit
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place

SHARED_BYTES = 300_000_000
PRIVATE_BYTES = 60_000_000
# Charged for every entry, to cover the small objects that are not counted.
_OVERHEAD_BYTES = 200_000

T = TypeVar("T")


def cached(name: Hashable, place: Place, settings: Settings, compute: Callable[[], T]) -> T:
    """`compute()`, or what it gave before for this name, place and settings. Never alter it."""
    key = (name, result_key(place, settings))
    store = _shared
    if place.dataset.manifest.name in visit().datasets or settings.attachments():
        store = st.session_state.setdefault("results", _new_cache(PRIVATE_BYTES))
    with _lock:
        if key in store:
            return store[key]
    result = compute()
    # A result larger than the whole cache is simply not kept.
    with _lock, suppress(ValueError):
        store[key] = result
    return result


def result_key(place: Place, settings: Settings) -> Hashable:
    dataset = place.dataset
    # The fingerprint leaves out the outlines, from which pooling finds neighbours.
    outlines = (len(dataset.outlines), dataset.manifest.sources)
    return (place.address, dataset.fingerprint, outlines, settings.key(), un_rates.edition())


def _bytes_held(value: Any, seen: set[int]) -> int:
    if id(value) in seen or isinstance(value, Dataset | type):
        return 0
    seen.add(id(value))
    if isinstance(value, bytes):
        return len(value)
    if isinstance(value, np.ndarray | pd.Series):
        return int(value.nbytes)
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(value, list | tuple):
        parts = value
    else:
        parts = list(
            (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
        )
    return sum(_bytes_held(part, seen) for part in parts)


def _new_cache(size: int) -> LRUCache:
    return LRUCache(size, getsizeof=lambda result: _OVERHEAD_BYTES + _bytes_held(result, set()))


_shared = _new_cache(SHARED_BYTES)
_lock = threading.Lock()
