"""The reference data for TFR from pyramids, as datasets."""

import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest

WOMEN = [f"women_{age}_{age + 4}" for age in range(15, 50, 5)]
WHOLE = "whole"


def read_reference(path: str) -> pd.DataFrame:
    return pd.read_csv(
        REFERENCE_DATA / path, dtype={"area_id": str}, keep_default_na=False, na_values=[""]
    )


def dataset_of(
    population: pd.DataFrame, country: str | None = None, **tables: pd.DataFrame
) -> Dataset:
    """Areas side by side inside one called "whole", which has counts only if `population` does."""
    ids = [WHOLE, *(area_id for area_id in population["area_id"].unique() if area_id != WHOLE)]
    areas = pd.DataFrame({"area_id": ids, "area_name": ids, "level": "area", "parent_id": WHOLE})
    areas.loc[0, ["level", "parent_id"]] = WHOLE, ""
    tables = {name: table[table["area_id"].isin(ids)] for name, table in tables.items()}
    manifest = Manifest(name="reference", title="Reference data", country=country)
    return Dataset(manifest, areas, {"population": population, **tables})


def dataset_of_rows(rows: pd.DataFrame) -> Dataset:
    """A dataset from one row per area and year: children_0_4, women_15_19 ... and q5."""
    groups = [rows.assign(sex="both", age=0, age_span=5, population=rows["children_0_4"])]
    for position, column in enumerate(WOMEN):
        ages = {"age": 15 + 5 * position, "age_span": 5}
        groups.append(rows.assign(sex="female", **ages, population=rows[column]))
    if "women_15_49" in rows:
        whole = rows[rows[WOMEN].isna().all(axis=1)]
        groups.append(
            whole.assign(sex="female", age=15, age_span=35, population=whole["women_15_49"])
        )
    population = pd.concat(groups).dropna(subset="population")
    return dataset_of(population, child_mortality=rows.dropna(subset="q5"))


def validation_rows(name: str) -> pd.DataFrame:
    """The "hfd", "dhs" or "counties" rows of Hauer and Schmertmann's table 3, with `truth`.

    Each is its own area, in one year. `cluster` is its country or state; `place`, `country` and
    `real_year` say where and when it was counted.
    """
    if name == "hfd":
        rows = read_reference("pyramid-validation/hfd_hmd.csv").query("in_table3 == 1")
        # The authors take infant mortality for q5; the file has no other.
        rows = rows.assign(
            q5=rows["q0_infant"], truth=rows["tfr_5yr"], cluster=rows["area_id"].str[:3]
        ).assign(country=lambda rows: rows["cluster"])
    elif name == "dhs":
        rows = read_reference("pyramid-validation/dhs.csv")
        codes = {name: code for code, name in load_bundled("world").areas.names.items()}
        codes |= {"Congo Democratic Republic": "COD", "Tanzania": "TZA"}
        country = rows["area_name"].map(codes)
        rows = rows.assign(truth=rows["tfr_survey"], cluster=rows["area_id"], country=country)
    else:
        rows = read_reference("pyramid-validation/us_counties.csv")
        rows = rows.assign(truth=rows["tfr_5yr"], cluster=rows["area_id"].str[:2], country="USA")
    rows = rows.assign(place=rows["area_id"], real_year=rows["year"])
    return rows.assign(area_id=[f"row {n}" for n in range(len(rows))], year=2010).reset_index()


def dataset_in_place(rows: pd.DataFrame) -> Dataset:
    """Validation rows in their own places, years and countries; US counties inside their nation."""
    plain = dataset_of_rows(rows.assign(area_id=rows["place"], year=rows["real_year"]))
    areas, tables = plain.areas.table.copy(), dict(plain.tables)
    areas["country"] = rows.groupby("place")["country"].first()
    if (rows["country"] == "USA").all():
        areas["country"] = "USA"
        nation = with_whole(read_reference("us/county_population_2010.csv.gz"))
        tables["population"] = pd.concat([tables["population"], nation[nation["area_id"] == WHOLE]])
    return Dataset(plain.manifest, areas.reset_index(), tables)


def with_whole(population: pd.DataFrame) -> pd.DataFrame:
    """A long table of population, and its sum over the areas as the area "whole"."""
    keys = ["year", "sex", "age", "age_span"]
    total = population.groupby(keys, dropna=False)["population"].sum().reset_index()
    return pd.concat([population, total.assign(area_id=WHOLE)])
