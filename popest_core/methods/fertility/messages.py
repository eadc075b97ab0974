"""Columns of plain-text messages, one for each area; empty where there is nothing to say."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Texts = NDArray[np.object_]


def where(condition: ArrayLike, message: str) -> Texts:
    return np.array(["", message], dtype=object)[np.asarray(condition, dtype=int)]


def join_messages(first: Texts, *others: Texts) -> Texts:
    for other in others:
        first = first + where((first != "") & (other != ""), " ") + other
    return first
