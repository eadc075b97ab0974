"""Headlines and notes from a table with a row for each group: tfr, q10, q90 and message."""

import pandas as pd

from popest_core.core.result import Headline, Note, interval_in_words

UNIT = "children per woman"
_MOST_NAMED = 5


def row_headline(label: str, row: pd.Series, source: str, unit: str = UNIT) -> Headline:
    return Headline(label, row["tfr"], unit, row["q10"], row["q90"], source=source)


def chances(row: pd.Series) -> str:
    """A row's 80% interval, in words."""
    decimals = 2 if f"{row['q10']:.1f}" == f"{row['q90']:.1f}" else 1
    low, high = (f"{row[end]:.{decimals}f}" for end in ("q10", "q90"))
    return interval_in_words(low, high)


def extremes(table: pd.DataFrame) -> list[pd.Series]:
    """The rows with the lowest and the highest TFR, or none unless two have one."""
    ranked = table.dropna(subset="tfr").sort_values("tfr")
    return [ranked.iloc[0], ranked.iloc[-1]] if len(ranked) > 1 else []


def row_notes(table: pd.DataFrame, label: str) -> list[Note]:
    """A caution for each of the first few rows that have a message, and a count of the rest."""
    rows = table[table["message"] != ""]
    notes = [
        Note(f"{name}: {text}") for name, text in zip(rows[label], rows["message"], strict=True)
    ]
    if (more := len(notes) - _MOST_NAMED) > 0:
        notes[_MOST_NAMED:] = [Note(f"The table has notes on {more:,} more.")]
    return notes
