"""Brazil's censuses and registers from the reference data, for the reconciliation benchmarks."""

import os
from datetime import date
from pathlib import Path

import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest

REFERENCE_DATA = Path(
    os.environ.get("POPEST_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")
)
YEARS = (1991, 2000, 2010)
_DATES = (date(1991, 9, 1), date(2000, 8, 1), date(2010, 8, 1))


def brazil_table(name: str, folder: Path = REFERENCE_DATA) -> pd.DataFrame:
    return pd.read_csv(folder / "brazil" / f"{name}.csv", dtype={"area_id": str})


def brazil(folder: Path = REFERENCE_DATA) -> Dataset:
    """The country and its 27 states, at the censuses' real dates."""
    population = brazil_table("census_population_states", folder)
    areas = population[["area_id", "area_name"]].drop_duplicates()
    is_state = areas["area_id"] != "BR"
    areas = areas.assign(
        level=is_state.map({True: "state", False: "country"}),
        parent_id=is_state.map({True: "BR", False: ""}),
    )
    manifest = Manifest(
        name="brazil-censuses",
        title="Brazil's censuses",
        nature="census",
        country="BRA",
        reference_dates=dict(zip(YEARS, _DATES, strict=True)),
    )
    tables = {
        "population": population[population["year"].isin(YEARS)],
        "deaths": brazil_table("deaths_states", folder),
        "births": brazil_table("births_sinasc_states", folder).assign(sex="both"),
    }
    return Dataset(manifest, areas, tables)
