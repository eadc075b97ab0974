"""Reconciling with nothing in doubt but what a test names, and reading figures off the result."""

import numpy as np

from popest_core import analyse
from tests.reconcile.stable import stable_place

Z_90, Z_80 = 1.6449, 1.2816
CERTAIN = {
    "years": (2000, 2010),
    "first_coverage": (100, 100),
    "second_coverage": (100, 100),
    "child_undercount": (0, 0),
    "young_adult_undercount": (0, 0),
    "male_undercount": (0, 0),
    "old_age_overcount": (0, 0),
    "age_group_error": 0.5,
    "death_completeness": (100, 100),
    "death_reliability": 1,
    "birth_completeness": (100, 100),
    "in_migration": (0.01, 0.02),
    "out_migration": (0.01, 0.02),
    "unusual_migration": 0,
}


def reconciled(place=None, **settings):
    return analyse("reconcile", place or stable_place(), **CERTAIN | settings).result


def figures(result, quantity, sex=None, year=2010, stage="premodel", column="q50"):
    rows = result.rows(quantity, stage, sex)
    return rows.loc[rows["year"] == (year or rows["year"]), column].to_numpy()


def log_deviation(result, quantity, sex=None, year=2010):
    low, high = (figures(result, quantity, sex, year, column=q) for q in ("q10", "q90"))
    return np.log(high / low) / (2 * Z_80)


def deviation_of(low, high):
    return np.log(high / low) / (2 * Z_90)
