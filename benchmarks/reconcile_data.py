"""What the reconciliation's studies share: Brazil's data, and the papers' priors as ranges."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.intervals import SCORE_90
from popest_core.methods.reconcile.priors import Prior

YEARS = (1991, 2000, 2010)
_DATES = (date(1991, 9, 1), date(2000, 8, 1), date(2010, 8, 1))


def range_of(prior: Prior, scale: float = 1.0) -> tuple[float, float]:
    """The 90% range of a prior, multiplied by `scale`."""
    low, high = scale * np.exp(prior.log_at(np.array([-SCORE_90, SCORE_90])))
    return float(low), float(high)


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
