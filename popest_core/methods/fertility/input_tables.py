"""The user's known TFRs and life tables, which go into a copy of the dataset."""

from dataclasses import replace

import numpy as np
import pandas as pd

from popest_core.core.result import Note, Unused
from popest_core.core.tables import AGE_SPAN, Column, InputTable
from popest_core.datasets.areas import listed
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.datasets.place import Place
from popest_core.datasets.reading.report import row_list
from popest_core.datasets.sources import find_area
from popest_core.demography.sexes import PEOPLE
from popest_core.errors import InputError
from popest_core.methods.fertility.mortality import own_person_years, unused_life_tables
from popest_core.methods.fertility.settings import FertilitySettings

_KEYS = (
    Column("area_id", "Area", kind="text", aliases=("area_name", "code", "country", "iso3")),
    Column("year", "Year", kind="year"),
    Column("sex", "Sex", kind="sex"),
)
_LIFE_TABLE_COLUMNS = (
    "area_id, year, sex, age, age_span, and qx with qx_se or death_rate with death_rate_se"
)
_POSSIBLE_TFR = (0.2, 25)
# No population loses this share in a year, on average over the ages under 50.
_HIGHEST_MEAN_DEATH_RATE = 0.1


def _use_known_tfr(
    place: Place, settings: FertilitySettings, rows: pd.DataFrame
) -> tuple[Place, FertilitySettings]:
    """They join the dataset's official TFRs, and replace any for the same year."""
    if (odd := rows["tfr"].notna() & ~rows["tfr"].between(*_POSSIBLE_TFR)).any():
        raise InputError(
            f"Known TFRs: row {rows.index[odd][0]} has {rows['tfr'][odd].iloc[0]:g}, which no "
            "population has. Give children per woman or man, not per 1,000."
        )
    given = _with_table(place, "official_tfr", rows.dropna(subset="tfr")).dataset
    merged = pd.concat([given.rows("official_tfr"), place.dataset.tables.get("official_tfr")])
    merged = merged.drop_duplicates([column.name for column in _KEYS])
    return _with_table(place, "official_tfr", merged), settings


def _known_tfr_notes(place: Place, settings: FertilitySettings, rows: pd.DataFrame) -> list[Note]:
    rows, first = rows.dropna(subset="tfr"), place.year - PERIOD_YEARS + 1
    used = rows["year"].between(first, place.year) & rows["sex"].isin(settings.sexes)
    whose = " or ".join(PEOPLE[sex] for sex in settings.sexes)
    when = f"{whose} in {first}–{place.year}"
    if not used.any():
        return [Unused(f"Known TFRs: none is of {when}, so none is used then.")]
    if used.all():
        return []
    others = row_list(rows.index[~used] - 1)
    return [Note(f"Known TFRs: not of {when}, and so not used then: {others}.", "remark")]


def _use_life_tables(
    place: Place, settings: FertilitySettings, rows: pd.DataFrame
) -> tuple[Place, FertilitySettings]:
    """They replace any death rates that the dataset had."""
    value = "qx" if rows["qx"].notna().any() else "death_rate"
    for column in (value, f"{value}_se"):
        if rows[column].isna().all():
            raise InputError(
                f"Life tables: the table has no column '{column}' with figures. They need "
                f"{_LIFE_TABLE_COLUMNS}."
            )
    rows = rows.dropna(subset="age_span")
    if value == "qx":
        if not rows["qx"].between(0, 1).all():
            raise InputError(
                "Some qx is empty or outside 0 to 1. Give probabilities, not per 1,000."
            )
        rows = rows[rows["qx"] < 1]
        rows = rows.assign(
            death_rate=-np.log1p(-rows["qx"]) / rows["age_span"],
            death_rate_se=rows["qx_se"] / (1 - rows["qx"]) / rows["age_span"],
        )
    young = rows[rows["age"] < 50].dropna(subset="death_rate")
    if (young["death_rate"] - _HIGHEST_MEAN_DEATH_RATE) @ young["age_span"] > 0:
        raise InputError(
            "Life tables: at these death rates almost nobody would live to 50, so they are "
            "probably per 1,000. Give the rates and their errors per person."
        )
    return _with_table(place, "death_rates", rows), settings.replace(life_tables=True)


def _life_table_notes(place: Place, settings: FertilitySettings, rows: pd.DataFrame) -> list[Note]:
    dataset = place.dataset
    area_ids = list(dataset.rows("death_rates")["area_id"].unique())
    index = pd.MultiIndex.from_product([area_ids, [place.year]], names=["area_id", "year"])
    notes: list[Note] = []
    for sex in settings.sexes:
        unused = np.isnan(own_person_years(dataset, index, sex, settings.seed)).all(axis=(1, 2))
        why = unused_life_tables(sex, place.year)
        if unused.all():
            notes.append(why)
        elif unused.any():
            names = listed(dataset.areas.names[index[unused].get_level_values("area_id")])
            notes.append(Unused(f"{names}: {why}"))
    return notes


def _with_table(place: Place, name: str, rows: pd.DataFrame) -> Place:
    if rows.empty:
        raise InputError("The table has no rows with figures. Add some.")
    for key in _KEYS:
        if (empty := rows[key.name].isna()).any():
            raise InputError(f"Row {rows.index[empty][0]} names no {key.label.lower()}. Name one.")
    dataset = place.dataset
    ids = {label: find_area(dataset, label) for label in rows["area_id"].unique()}
    rows = rows.assign(area_id=rows["area_id"].map(ids))
    areas, tables = dataset.areas.table.reset_index(), {**dataset.tables, name: rows}
    return replace(place, dataset=Dataset(dataset.manifest, areas, tables, dataset.outlines))


KNOWN_TFR = InputTable[FertilitySettings](
    name="known_tfr",
    label="Known TFRs",
    columns=(*_KEYS, Column("tfr", "TFR")),
    advice="Columns: area_id, year, sex and tfr. They are drawn beside the estimates, and a "
    "national or state figure centres the prior of the areas inside it.",
    use=_use_known_tfr,
    notes=_known_tfr_notes,
    in_section=True,
)
LIFE_TABLES = InputTable[FertilitySettings](
    name="life_tables",
    label="Life tables",
    columns=(
        *_KEYS,
        Column("age", "Age", kind="age"),
        AGE_SPAN,
        Column("qx", "Probability of dying", optional=True),
        Column("qx_se", "Standard error of the probability", optional=True),
        Column("death_rate", "Death rate", optional=True),
        Column("death_rate_se", "Standard error of the rate", optional=True),
    ),
    advice=f"Columns: {_LIFE_TABLE_COLUMNS}. Give both sexes, from age 0 to at least 50 (60 for "
    "men). Areas without one keep the model life table.",
    use=_use_life_tables,
    notes=_life_table_notes,
    in_section=True,
)
