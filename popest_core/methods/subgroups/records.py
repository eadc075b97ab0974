"""A file of persons, and which of its columns hold what."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from popest_core.core.settings import Attachment
from popest_core.datasets.areas import plain_name
from popest_core.datasets.reading.cells import letter_meanings, sex_of
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.memo import kept_with_data
from popest_core.methods.subgroups.examples import example_records

NO_WEIGHT = "(none)"

# Headings as IPUMS, the DHS and plain files have them.
_USUAL_NAMES = {
    "age": "age|hv105|idade|edad",
    "sex": "sex|gender|hv104|sexo|sexe",
    "weight": "weight|perwt|asecwt|hv005|peso|poids",
    "household": "household|household id|hhid|serial",
}
_NUMBERED_WITHIN = {"serial": ("sample", "year"), "hhid": ("hv000",)}
_MOST_SEX_CODES = 10


@dataclass(frozen=True, kw_only=True)
class RecordLayout:
    """Which columns of a table of persons hold what."""

    age: str
    sex: str
    # The value in the sex column that means female.
    female: object
    # The columns that together identify a household.
    household: tuple[str, ...]
    # None counts every person once.
    weight: str | None = None
    groups: tuple[str, ...] = ()


def records_in(file: Attachment | None) -> pd.DataFrame:
    """The file's rows, or the simulated ones. Never alter them."""
    if file is None:
        return example_records()
    if isinstance(table := _table_or_problem(file), str):
        raise InputError(table)
    return table


@kept_with_data()
def _table_or_problem(file: Attachment) -> pd.DataFrame | str:
    try:
        return read_plain_table(file.name, file.content)
    except InputError as error:
        return str(error)


def usual_column(records: pd.DataFrame, role: str) -> str | None:
    return next((c for c in records if re.fullmatch(_USUAL_NAMES[role], plain_name(str(c)))), None)


def usual_household(records: pd.DataFrame) -> tuple[str, ...]:
    """IPUMS numbers households within each sample, and the DHS within each cluster."""
    headings = {plain_name(str(column)): column for column in records}
    if (number := usual_column(records, "household")) is None:
        parts = ("hv001", "hv002")
        return tuple(headings[name] for name in parts) if set(parts) <= set(headings) else ()
    within = _NUMBERED_WITHIN.get(plain_name(number), ())
    return (*[headings[name] for name in within if name in headings][:1], number)


def same_sex(column: pd.Series, value: object) -> pd.Series:
    """Which rows have this value, or another way to write it: F, Female and female."""
    meanings = sex_meanings(column)
    meant = meanings.get(value) or (sex_of(value) if isinstance(value, str) else None)
    spelling = written(value).casefold()
    alike = [
        code
        for code, meaning in meanings.items()
        if written(code).casefold() == spelling or (meant and meaning == meant)
    ]
    return column.isin(alike)


def sex_meanings(column: pd.Series) -> dict[Any, str | None]:
    """female or male for each value that is a word or letter. Codes differ between surveys."""
    found = {code: sex_of(code) if isinstance(code, str) else None for code in column.unique()}
    letters = letter_meanings(set(found.values()))
    return {code: letters.get(sex or "", sex) for code, sex in found.items()}


@kept_with_data()
def sex_codes(records: pd.DataFrame, column: str | None) -> dict[str, Any]:
    """The commonest values of a column, by how they are written."""
    if column is None or column not in records:
        return {}
    codes = records[column].value_counts().index[:_MOST_SEX_CODES].sort_values()
    return {written(code): code for code in codes if code != ""}


def written(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
