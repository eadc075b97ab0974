"""The tables that a dataset may hold, and their one form in memory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from popest_core.demography.ages import age_label, age_limits
from popest_core.errors import InputError

SEXES = ("female", "male", "both")

_BY_YEAR = ("area_id", "year")
_BY_AGE = (*_BY_YEAR, "sex", "age", "age_span")
_KEY_TYPES = {
    "year": "int64",
    "year_span": "int64",
    "date": "float64",
    "age": "int64",
    "age_span": "Int64",
}
_TEXT_KEYS = ("source", "method")


@dataclass(frozen=True)
class Schema:
    keys: tuple[str, ...]
    values: tuple[str, ...]
    optional: tuple[str, ...] = ()
    # Values that may be below zero.
    signed: tuple[str, ...] = ()
    # The columns in which a larger area is the sum of its parts.
    summed: tuple[str, ...] = ()


SCHEMAS = {
    "population": Schema(_BY_AGE, ("population",), summed=("population",)),
    # Events of one calendar year.
    "deaths": Schema(_BY_AGE, ("deaths",), summed=("deaths",)),
    # Sex is the child's and age the mother's; a lone open group at 0 means mothers of all ages.
    "births": Schema(_BY_AGE, ("births",), summed=("births",)),
    # Per person-year, with an optional standard error.
    "death_rates": Schema(_BY_AGE, ("death_rate",), optional=("death_rate_se",)),
    # Births per person-year; sex and age are the parent's.
    "fertility_rates": Schema(_BY_AGE, ("fertility_rate",)),
    # Net migrants per person-year.
    "migration_rates": Schema(_BY_YEAR, ("net_migration_rate",), signed=("net_migration_rate",)),
    # The probability of dying before age five, both sexes.
    "child_mortality": Schema(_BY_YEAR, ("q5",), optional=("q5_low", "q5_high")),
    "official_tfr": Schema((*_BY_YEAR, "sex"), ("tfr",)),
    # The median, and the ends of its 80% interval.
    "tfr_projection": Schema(_BY_YEAR, ("tfr",), optional=("tfr_low", "tfr_high")),
    # Events since the previous population, by the cohort's age in `year`. Births are the
    # children of that `sex` born to the cohort's women.
    "cohort_flows": Schema(_BY_AGE, ("deaths", "net_migrants", "births"), signed=("net_migrants",)),
    # Women by their own age, and the children that they report. `sex` is always female.
    "children_born": Schema(
        _BY_AGE,
        ("women", "children_ever_born"),
        optional=("children_surviving", "births_last_year"),
        summed=("women", "children_ever_born", "children_surviving", "births_last_year"),
    ),
    # Respondents by their own sex and age, and those of them whose mother is alive.
    "orphanhood": Schema(
        _BY_AGE, ("respondents", "mother_alive"), summed=("respondents", "mother_alive")
    ),
    # People who moved in the `year_span` years from `year` on, by age at the end of that period.
    # A lone open group at 0 means all ages.
    "migrants": Schema(
        (*_BY_YEAR, "year_span", "sex", "age", "age_span"),
        ("net_migrants",),
        optional=("immigrants", "emigrants"),
        signed=("net_migrants",),
        # Moves between the parts are no migration of the whole.
        summed=("net_migrants",),
    ),
    # Estimates of the TFR as their sources gave them. `date` is a decimal year within `year`.
    "tfr_observations": Schema((*_BY_YEAR, "date", *_TEXT_KEYS), ("tfr",)),
}


def standardise(name: str, table: pd.DataFrame, area_ids: pd.Index) -> pd.DataFrame:
    """A checked copy of `table` with the schema's columns, types and order."""
    if name not in SCHEMAS:
        raise InputError(f"'{name}' is not a kind of table. Use one of {', '.join(SCHEMAS)}.")
    schema = SCHEMAS[name]
    absent = [column for column in (*schema.keys, *schema.values) if column not in table]
    if absent:
        raise InputError(f"The {name} table lacks the column {absent[0]}. Add it.")
    values = [*schema.values, *(column for column in schema.optional if column in table)]
    table = table[[*schema.keys, *values]].copy()

    for column, allowed in (("area_id", area_ids), ("sex", pd.Index(SEXES))):
        if column in table:
            table[column] = _as_categories(table[column], allowed, name)
    for column in table.columns.intersection(list(_TEXT_KEYS)):
        table[column] = table[column].astype(object).fillna("").astype(str)
    types = _KEY_TYPES | dict.fromkeys(values, "float64")
    for column in table.columns.intersection(list(types)):
        try:
            table[column] = table[column].astype(types[column])
        except (TypeError, ValueError):
            raise InputError(
                f"The column {column} of the {name} table has an empty cell or one that is not "
                "a number of the right kind. Correct that cell."
            ) from None

    table = table.sort_values([key for key in schema.keys if key != "age_span"], ignore_index=True)
    _check_values(name, table, schema)
    _check_nothing_twice(name, table, schema)
    return table


def _as_categories(labels: pd.Series, allowed: pd.Index, name: str) -> pd.Series:
    categories = labels.astype("category").cat.set_categories(allowed)
    if categories.isna().any():
        raise InputError(
            f"The {name} table has the unknown {labels.name} "
            f"'{labels[categories.isna()].iloc[0]}'. Use one such as '{allowed[0]}'."
        )
    return categories


def _check_values(name: str, table: pd.DataFrame, schema: Schema) -> None:
    for column in schema.values:
        numbers = table[column].to_numpy()
        wrong = ~np.isfinite(numbers) | ((numbers < 0) & (column not in schema.signed))
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"The {name} table has {numbers[row]:g} as {column} for "
                f"{describe_row(table, row)}. Correct the figure or remove the row."
            )


def _check_nothing_twice(name: str, table: pd.DataFrame, schema: Schema) -> None:
    repeats = table.duplicated([key for key in schema.keys if not key.startswith("age")]).to_numpy()
    if "age" in table:
        lower, upper = age_limits(table)
        repeats = repeats & (lower < np.roll(upper, 1))
    if repeats.any():
        raise InputError(
            f"The {name} table counts {describe_row(table, int(repeats.argmax()))} twice. "
            "Remove one of the rows that overlap."
        )


def describe_row(table: pd.DataFrame, position: int) -> str:
    row = table.iloc[[position]]
    parts = [str(row[key].iloc[0]) for key in ("area_id", "year", "sex") if key in row]
    if "age" in row:
        lower, upper = age_limits(row)
        parts.append(f"age {age_label(lower[0], upper[0])}")
    return ", ".join(parts)
