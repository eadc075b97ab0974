"""Person-years and their errors from an area's life tables (Omenti and Alexander, eqs. 8-15)."""

import numpy as np
import pandas as pd
from scipy import special

from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.lookups import PERIOD_YEARS
from popest_core.demography.ages import Sex, age_limits
from popest_core.demography.expected_children import PARENT_EDGES
from popest_core.demography.life_tables import life_table, of_sex
from popest_core.methods.fertility.settings import ParentSex

_SIMULATIONS = 1000
_CHILD_EDGES = np.array([0.0, 5.0])


def has_life_tables(dataset: Dataset) -> bool:
    return "death_rate_se" in dataset.tables.get("death_rates", ())


def own_person_years(dataset: Dataset, index: pd.MultiIndex, sex: ParentSex, seed: int) -> Floats:
    """By area and year: the means, then the standard errors, of L(0) and of the parents' L(x).

    The latest tables of the five years up to the count serve. Rows without any are NaN.
    """
    found = np.full((len(index), 2, len(PARENT_EDGES[sex])), np.nan)
    rates = dataset.rows("death_rates", list(index.unique("area_id")))
    columns = np.column_stack([*age_limits(rates), rates[["death_rate", "death_rate_se"]]])
    rows_of = rates.groupby(["area_id", "year", "sex"], observed=True).indices
    scores = np.random.default_rng(seed).standard_normal((2, _SIMULATIONS, 121))

    def simulated(area_id: str, year: int, sex: Sex, edges: Floats) -> Floats:
        keys = ((area_id, year - lag, sex) for lag in range(PERIOD_YEARS))
        rows: list[int] = next((rows_of[key] for key in keys if key in rows_of), [])
        return _simulate_person_years(columns[rows], sex, edges, scores[int(sex == "male")])

    for row, (area_id, year) in enumerate(index):
        children = simulated(area_id, year, "both", _CHILD_EDGES)
        if np.isnan(children).any():
            girls, boys = (simulated(area_id, year, s, _CHILD_EDGES) for s in PARENT_EDGES)
            children = of_sex(girls, boys, "both")
        draws = np.hstack([children, simulated(area_id, year, sex, PARENT_EDGES[sex])])
        if np.isfinite(draws).all():
            found[row] = draws.mean(axis=0), draws.std(axis=0)
    return found


def _simulate_person_years(table: Floats, sex: Sex, edges: Floats, scores: Floats) -> Floats:
    """Draws of the years lived between `edges`; NaN unless the table runs unbroken up to them."""
    lower, upper, rate, error = table[table[:, 1] <= edges[-1]].T
    ages = np.append(0, upper)
    if not (np.array_equal(lower, ages[:-1]) and np.isin(edges, ages).all()):
        return np.full((len(scores), len(edges) - 1), np.nan)
    width = upper - lower
    risk = np.clip(-np.expm1(-width * rate), 1e-9, 1 - 1e-9)
    # The delta method, from the rate to the probability of dying and on to its logit.
    logit_error = np.minimum(width * np.nan_to_num(error) / risk, 2)
    risks = special.expit(special.logit(risk) + logit_error * scores[:, : len(risk)])
    rates = np.pad(-np.log1p(-risks) / width, ((0, 0), (0, 1)), constant_values=1)
    lived = life_table(ages, rates, sex).person_years
    return np.add.reduceat(lived, np.searchsorted(ages, edges), axis=1)[:, :-1]
