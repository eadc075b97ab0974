"""A small file as a method's table."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from popest_core.datasets.reading.age_labels import find_age
from popest_core.datasets.reading.words import fold
from popest_core.errors import InputError
from popest_core.methods.vital_rates.forms import AGE, Form, Table, as_table


def match_columns(form: Form, headings: list[str]) -> dict[str, str | None]:
    """The heading that is each column's name or label. Anything less is left for the user."""

    def key(text: str) -> str:
        return re.sub(r"[^a-z0-9]", "", fold(text))

    by_key = {key(heading): heading for heading in headings}
    return {
        column.name: by_key.get(key(column.name)) or by_key.get(key(column.label))
        for column in (AGE, *form.columns)
    }


def table_from_file(form: Form, rows: pd.DataFrame, headings: Mapping[str, str | None]) -> Table:
    """The file's columns under the form's names. A row whose age is no age keeps an empty one."""
    columns = {}
    for column in (AGE, *form.columns):
        heading = headings.get(column.name)
        if heading is None and not column.optional:
            raise InputError(f"The file has no column '{column.name}'. Name or choose one.")
        cells = pd.Series(np.nan, rows.index) if heading is None else rows[heading]
        if cells.dtype != float and column is not AGE:
            raise InputError(f"The column '{heading}' holds text. Leave only figures in it.")
        columns[column.name] = cells if cells.dtype == float else cells.map(_lower_age)
    return as_table(pd.DataFrame(columns))


def _lower_age(label: str) -> float:
    found = find_age(fold(str(label)))
    return found[0].lower if found and found[0].lower >= 0 else np.nan
