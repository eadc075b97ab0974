"""CSV in which text stays text when a spreadsheet opens it."""

import pandas as pd

# A cell that starts with one of these would be run as a formula. Plain numbers are let through.
_FORMULA_START = r"^(?=[=+\-@\t\r])(?![+\-]?\d+(?:\.\d+)?$)"


def to_csv(table: pd.DataFrame) -> str:
    """The table as CSV, with an apostrophe before any text that would start a formula."""
    safe = table.copy()
    safe.columns = pd.Index(_guarded(table.columns.to_series().astype(str)))
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            column = table.iloc[:, position].astype("category")
            labels = column.cat.categories
            guarded = dict(zip(labels, _guarded(labels.to_series().astype(str)), strict=True))
            safe.isetitem(position, column.map(guarded))
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.12g")


def _guarded(text: pd.Series) -> pd.Series:
    return text.astype(object).str.replace(_FORMULA_START, "'", regex=True)
