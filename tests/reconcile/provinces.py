"""The stable population cut into provinces, between which known numbers of people move."""

import numpy as np
import pandas as pd

from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from tests.reconcile.stable import stable_place

WHOLE = "stable"
# A closed whole, and women alone, who are the quickest to reconcile.
USUAL = {"sex": "female", "years": (2000, 2010), "in_migration": (1, 2), "out_migration": (1, 2)}


def provinces(shares=(0.6, 0.39, 0.01), moved=0.05, counted=lambda rows: 1.0, registers=False):
    """Since 2000, the first has gained this share of the whole's young adults from the second."""
    whole, ids = stable_place().dataset, [f"p{number}" for number in range(len(shares))]
    tables = {}
    for name in whole.tables if registers else ["population"]:
        rows = whole.tables[name].astype({"area_id": str})
        movers = moved * ((rows["year"] == 2010) & rows["age"].between(20, 34))
        gains = (
            [movers, -movers, *[0] * (len(ids) - 2)]
            if name == "population"
            else 0 * np.array(shares)
        )
        parts = pd.concat(
            [
                rows.assign(area_id=area_id, **{name: rows[name] * (share + gain)})
                for area_id, share, gain in zip(ids, shares, gains, strict=True)
            ],
            ignore_index=True,
        )
        if name == "population":
            parts[name] *= counted(parts)
        keys = ["year", "sex", "age", "age_span"]
        added = parts.groupby(keys, dropna=False, observed=True, as_index=False)[name].sum()
        tables[name] = pd.concat([added.assign(area_id=WHOLE), parts.dropna(subset=name)])
    areas = pd.DataFrame(
        [(WHOLE, "Stableland", "state", ""), *((i, i.upper(), "province", WHOLE) for i in ids)],
        columns=["area_id", "area_name", "level", "parent_id"],
    )
    return Place.of(Dataset(whole.manifest, areas, tables))
