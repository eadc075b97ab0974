"""Adding the user's life tables or known TFRs to a dataset, from a plain table."""

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.errors import InputError

LIFE_TABLE_COLUMNS = (
    "area_id, year, sex, age, age_span, and qx with qx_se or death_rate with death_rate_se"
)
KNOWN_TFR_COLUMNS = "area_id, year, sex and tfr"


def with_life_tables(dataset: Dataset, table: pd.DataFrame) -> Dataset:
    """`dataset` with these life tables in place of any death rates that it had."""
    keys = ["area_id", "year", "sex", "age", "age_span"]
    value = "qx" if "qx" in table else "death_rate"
    _require(table, keys, [value, f"{value}_se"], f"Life tables need {LIFE_TABLE_COLUMNS}.")
    table = table.dropna(subset="age_span")
    if value == "qx":
        if not table["qx"].between(0, 1).all():
            raise InputError(
                "Some qx is empty or outside 0 to 1. Give probabilities, not per 1,000."
            )
        table = table[table["qx"] < 1]
        table = table.assign(
            death_rate=-np.log1p(-table["qx"]) / table["age_span"],
            death_rate_se=table["qx_se"] / (1 - table["qx"]) / table["age_span"],
        )
    return _with_table(dataset, "death_rates", table)


def with_known_tfr(dataset: Dataset, table: pd.DataFrame) -> Dataset:
    """`dataset` with these figures among its official TFRs; they replace any for the same year."""
    keys = ["area_id", "year", "sex"]
    _require(table, keys, ["tfr"], f"Known TFRs need {KNOWN_TFR_COLUMNS}.")
    given = _with_table(dataset, "official_tfr", table.dropna(subset="tfr")).rows("official_tfr")
    merged = pd.concat([given, dataset.tables.get("official_tfr")]).drop_duplicates(keys)
    return _with_table(dataset, "official_tfr", merged)


def _require(table: pd.DataFrame, keys: list[str], figures: list[str], cure: str) -> None:
    for column in (*keys, *figures):
        if column not in table:
            raise InputError(f"The file has no column '{column}'. {cure}")
        if column not in ("area_id", "sex") and not pd.api.types.is_numeric_dtype(table[column]):
            raise InputError(f"The column '{column}' holds text. Leave only numbers in it.")


def _with_table(dataset: Dataset, name: str, table: pd.DataFrame) -> Dataset:
    if table.empty:
        raise InputError("The file has no rows with figures. Add some.")
    ids = {
        label: dataset.areas.find(f"{label:.0f}" if isinstance(label, float) else label)
        for label in table["area_id"].unique()
    }
    sexes = table["sex"].astype(str).str.lower()
    tables = {**dataset.tables, name: table.assign(area_id=table["area_id"].map(ids), sex=sexes)}
    return Dataset(dataset.manifest, dataset.areas.table.reset_index(), tables, dataset.outlines)
