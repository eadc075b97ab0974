"""Stata (.dta) and SPSS (.sav, .zsav) files, in which censuses and surveys hand out records."""

import io
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from popest_core.datasets.reading import words
from popest_core.datasets.reading.files import File, check_shape
from popest_core.errors import InputError

_SPSS = (b"$FL2", b"$FL3")
# Before Stata 13: the format's number, the byte order, and the type of file.
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_NO_ANSWER = re.compile(r"missing|inconsistent|refused|\bniu\b|not in universe|not applicable")


def is_stata_or_spss(content: bytes) -> bool:
    return content.startswith(_SPSS) or bool(_STATA.match(content))


def labelled_rows(file: File) -> Iterator[Sequence[Any]]:
    """The variables' names, then the records, with categories under their labels."""
    import pyreadstat

    read = pyreadstat.read_sav if file.content.startswith(_SPSS) else pyreadstat.read_dta
    try:
        _, facts = read(io.BytesIO(file.content), metadataonly=True)
        check_shape(file.name, facts.number_rows or 0, facts.number_columns or 0)
        table, facts = read(io.BytesIO(file.content))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError):
        raise InputError(
            f"{file.name} is a Stata or SPSS file that is damaged or cut short. "
            "Download or save it again."
        ) from None
    columns = [_cells(table[name], facts.variable_value_labels.get(name, {})) for name in table]
    return itertools.chain([list(table)], zip(*columns, strict=True))


def _cells(values: pd.Series, labels: Mapping[Any, str]) -> Sequence[Any]:
    """A quantity with a few labels, as age has for 95 and 98, keeps its numbers."""
    codes, distinct = pd.factorize(values)
    of_categories = 2 * sum(value in labels for value in distinct) > len(distinct)

    def cell(value: Any) -> Any:
        label = labels.get(value, "")
        if label and of_categories:
            return label
        if words.UNKNOWN.search(words.fold(label)) or _NO_ANSWER.search(label.lower()):
            return ""
        # Long identifiers must not come out as 1.2e+15.
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return pd.Series([*map(cell, distinct.tolist()), ""], dtype=object).to_numpy()[codes]
