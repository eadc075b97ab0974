"""Headlines and notes from a table with a row for each group: tfr, q10, q90 and message."""

import pandas as pd

from popest_core.core.result import Headline, Note

UNIT = "children per woman"
_MOST_NAMED = 5


def row_headline(label: str, row: pd.Series, source: str, unit: str = UNIT) -> Headline:
    return Headline(label, row["tfr"], unit, row["q10"], row["q90"], source=source)


def row_notes(table: pd.DataFrame, label: str) -> list[Note]:
    """A caution for each of the first few rows that have a message, and a count of the rest."""
    rows = table[table["message"] != ""]
    notes = [
        Note(f"{name}: {text}") for name, text in zip(rows[label], rows["message"], strict=True)
    ]
    if (more := len(notes) - _MOST_NAMED) > 0:
        notes[_MOST_NAMED:] = [Note(f"The table has notes on {more:,} more.")]
    return notes
