"""Measuring each population on the longest range of ages that it has, and saying which."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from popest_core.arrays import Floats
from popest_core.methods.census.chance import Score
from popest_core.methods.census.definitions import INDICES

TOO_FEW = "too few are counted at these ages"


@dataclass(frozen=True)
class Attempt:
    """A way to measure some indices on one range of ages."""

    ages: str
    # The columns of counts that must be known.
    needed: NDArray[np.bool_]
    measure: Callable[[Floats], Sequence[Score]]


def on_longest_range(
    names: Sequence[str],
    counts: pd.DataFrame,
    attempts: Sequence[Attempt],
    lack: str | NDArray[np.str_],
) -> pd.DataFrame:
    """The named indices of each row of counts, by the first attempt for which it has every count.

    A row that fits none gets `lack` as its message.
    """
    known = counts.notna().to_numpy()
    cells = np.where(known, counts, 0.0)
    numbers = np.full((len(names), 3, len(counts)), np.nan)
    ages = np.full(len(counts), "", dtype=object)
    messages = np.broadcast_to(lack, len(counts)).astype(object)
    pending = np.ones(len(counts), dtype=bool)
    for attempt in attempts:
        fits = pending & known[:, attempt.needed].all(axis=1)
        if not fits.any():
            continue
        pending &= ~fits
        with np.errstate(divide="ignore", invalid="ignore"):
            scores = attempt.measure(cells[fits])
        numbers[..., fits] = [(score.value, score.chance, score.chance_limit) for score in scores]
        ages[fits] = attempt.ages
        shortened = f"shortened from {attempts[0].ages} to fit the data"
        messages[fits] = "" if attempt is attempts[0] else shortened

    figures = numbers.transpose(1, 0, 2)
    undefined = ~pending & ~np.isfinite(figures).all(axis=0)
    value, chance, chance_limit = np.where(undefined, np.nan, figures)
    texts = {
        "index": np.repeat(np.array(names, dtype=object), len(counts)),
        "ages": np.tile(ages, len(names)),
        "band": np.concatenate([INDICES[n].band(v) for n, v in zip(names, value, strict=True)]),
        "message": np.where(undefined, TOO_FEW, messages).ravel(),
    }
    keys = counts.index.take(np.tile(np.arange(len(counts)), len(names)))
    # Left as objects, to be made categories once all the parts are joined.
    return pd.DataFrame(texts, keys, dtype=object).assign(
        value=value.ravel(), chance=chance.ravel(), chance_limit=chance_limit.ravel()
    )
