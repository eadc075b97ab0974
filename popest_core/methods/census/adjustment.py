"""How a dataset's notes record that its ages were adjusted, and what the count had scored."""

import re
from dataclasses import dataclass
from typing import Self

import pandas as pd

from popest_core.datasets.manifest import Manifest
from popest_core.methods.census.definitions import INDICES

COMPARED_INDICES = ("whipple", "age_sex_accuracy")

# Saved datasets hold these words, so they must stay readable.
_OPENING = "The ages are adjusted, not as counted: "
_CLOSING = ". Indices no longer judge the census."
_AFTER = "; adjusted, "
_COMPARISON = re.compile(rf"As counted, .+ in \d+ had .+{_AFTER}.+")


@dataclass(frozen=True)
class Adjustment:
    # What was done, as a phrase.
    steps: str
    # A sentence for each of a few places, with its indices before and after.
    comparisons: tuple[str, ...] = ()

    @classmethod
    def of(cls, manifest: Manifest) -> Self | None:
        for note in manifest.notes:
            if note.startswith(_OPENING):
                steps = note.removeprefix(_OPENING).partition(_CLOSING)[0]
                return cls(steps, tuple(filter(_COMPARISON.fullmatch, manifest.notes)))
        return None

    def recorded_in(self, notes: tuple[str, ...], remark: str = "") -> tuple[str, ...]:
        """A dataset's notes, with this record in place of any earlier one."""
        others = (n for n in notes if not (n.startswith(_OPENING) or _COMPARISON.fullmatch(n)))
        return (f"{_OPENING}{self.steps}{_CLOSING} {remark}".strip(), *self.comparisons, *others)

    def comparison(self, name: str, year: int) -> str:
        """That of this place or, failing it, of the year or the first. Each names its place."""
        wanted = (_start(name, year), f" in {year} had ", "")
        return next((text for part in wanted for text in self.comparisons if part in text), "")


def compare(
    name: str, year: int, before: pd.Series, after: pd.Series, earlier: Adjustment | None
) -> str:
    """A sentence on a place's indices, given by name; empty if the count's are not known."""
    start = _start(name, year)
    if earlier:
        # `before` was adjusted already, so the count's own figures are carried over.
        old = next((text for text in earlier.comparisons if text.startswith(start)), "")
        counted = old.removeprefix(start).rpartition(_AFTER)[0]
    else:
        known = before.reindex(list(COMPARED_INDICES)).dropna()
        counted = " and ".join(f"{INDICES[key].label} {known[key]:.1f}" for key in known.index)
    values = after.reindex([key for key in COMPARED_INDICES if INDICES[key].label in counted])
    figures = ["no value" if pd.isna(value) else f"{value:.1f}" for value in values]
    return f"{start}{counted}{_AFTER}{' and '.join(figures)}." if counted else ""


def _start(name: str, year: int) -> str:
    return f"As counted, {name} in {year} had "
