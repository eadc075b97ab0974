"""The cells of one column of a small table, read by the labels and numbers of any other file."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from popest_core.datasets.reading.labels import parse_label, plain_label
from popest_core.datasets.reading.numbers import decimal_mark, parse_figures
from popest_core.errors import InputError

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def texts(cells: pd.Series) -> pd.Series:
    """Text without padding, and None for an empty cell."""

    def text(cell: object) -> str | None:
        return (f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()) or None

    written = [None if pd.isna(cell) else text(cell) for cell in cells]
    return pd.Series(written, cells.index, object, cells.name)


def numbers(cells: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    written = texts(cells).fillna("").to_numpy(object)
    stored = np.array([x if isinstance(x, int | float) else np.nan for x in cells], float)
    figures = parse_figures(written, stored)
    mark = decimal_mark(figures, written, np.arange(len(written)), ",", whole=False)
    values = figures.values(mark or ".")
    if (unread := np.isnan(values) & ~figures.missing & (written != "")).any():
        raise InputError(
            f"The column '{cells.name}' holds text in row {cells.index[unread][0]} "
            f"('{written[unread][0]}'). Leave only figures in it."
        )
    if mark is None:
        doubtful = written[np.abs(figures.with_point - figures.with_comma) > 0][0]
        raise InputError(
            f"In the column '{cells.name}', '{doubtful}' could have decimals or thousands. "
            "Write it without thousands separators, and with a decimal point."
        )
    return pd.Series(values, cells.index)


def flags(cells: pd.Series) -> pd.Series:
    return _each(cells, lambda text: _FLAGS.get(text.lower()), "neither yes nor no")


def sexes(cells: pd.Series) -> pd.Series:
    """female, male or both, for words and letters in any language that the reader knows."""
    found = _each(cells, sex_of, "no sex: female, male or both")
    return found.replace(letter_meanings(set(found)))


def sex_of(text: str) -> str | None:
    label = parse_label(text)
    sex = label.sex or ("both" if label.total else None)
    return None if label.rest or sex == "unknown" else sex


def letter_meanings(found: set[Any]) -> dict[str, str]:
    """M is female (mujeres, mulheres) beside H or V, and male otherwise."""
    return {"h": "male", "m": "female" if "h" in found and "female" not in found else "male"}


def dates(cells: pd.Series) -> pd.Series:
    """Decimal years. A period, such as 1986-1990, stands for its middle."""
    return _times(cells, lambda first, last: (first + last + 1) / 2, exact=True)


def years(cells: pd.Series) -> pd.Series:
    """Calendar years. A period stands for its middle year, rounded down."""
    return np.floor(_times(cells, lambda first, last: (first + last) / 2))


def first_years(cells: pd.Series) -> pd.Series:
    return _times(cells, lambda first, last: first)


def _times(
    cells: pd.Series, of_period: Callable[[int, int], float], exact: bool = False
) -> pd.Series:
    def time(text: str) -> float | None:
        if re.fullmatch(r"\d{1,4}([.,]\d+)?", text):
            return float(text.replace(",", "."))
        label = parse_label(plain_label(text, of_dates=True))
        if label.year is None or label.year_end:
            return label.year and of_period(label.year, label.year_end or 0)
        if not (exact and label.day):
            return label.year
        # The reader leaves 01/07 open, as January or July.
        month, day = divmod(label.day, 100)
        return round(label.year + (month - 1 + (day - 1) / 31) / 12, 3) if month > 0 else None

    wanted = "no year, period or date such as 2010, 2006-2010 or 2010-07-01"
    return _each(cells, time, wanted).astype(float)


def _each(cells: pd.Series, read: Callable[[str], Any], otherwise: str) -> pd.Series:
    written = texts(cells)
    meanings = {text: read(text) for text in written.dropna().unique()}
    for text, meaning in meanings.items():
        if meaning is None:
            raise InputError(
                f"Row {written.index[written == text][0]} has '{text}' in the column "
                f"'{cells.name}', which is {otherwise}. Correct it."
            )
    return pd.Series([meanings.get(text) for text in written], cells.index, object)
