"""Yearly single ages from two dates of Denmark's register, against the register itself.

Reconciling sees five-year groups only. The truth at mid-year is each cohort's mean over two New
Years, shared between its two ages.

python -m benchmarks.reconcile_yearly
"""

import numpy as np
import pandas as pd

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings

_AGES = np.arange(1, 85)


def main() -> None:
    place, rows = Place.of(load_bundled("denmark")), {}
    register = place.dataset.tables["population"].set_index(["year", "sex", "age"])["population"]
    register = register.unstack("age")[range(86)]
    for first in (1971, 1981, 1991, 2001):
        yearly = reconcile(place, ReconcileSettings(years=(first, first + 10))).yearly()
        yearly = yearly[yearly["age"].isin(_AGES)]
        start, end = (register.loc[year : year + 9].to_numpy() for year in (first, first + 1))
        cohorts = (start[:, :-1] + end[:, 1:]) / 2
        true = ((cohorts[:, :-1] + cohorts[:, 1:]) / 2).ravel()
        totals = yearly.groupby("year")["mean"].sum() / true.reshape(10, -1).sum(axis=1)
        rows[f"{first}-{first + 10}"] = {
            "error of single ages, %": 100 * abs(yearly["q50"] - true).sum() / true.sum(),
            "inside 80%": 100 * ((yearly["q10"] <= true) & (true <= yearly["q90"])).mean(),
            "largest error of a year's total, %": 100 * abs(totals - 1).max(),
        }
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
