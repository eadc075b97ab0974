"""Brazil's states, together and separately, against IBGE's adjusted populations (2024 revision).

python -m benchmarks.together_brazil
"""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.reconcile_data import brazil, brazil_table
from benchmarks.together_data import KEYS
from benchmarks.together_florida import separately
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.together.result import reconcile_together
from popest_core.methods.reconcile.together.settings import TogetherSettings

_OPEN_AGE = 80


def distances(estimates: pd.DataFrame, stage: str) -> pd.Series:
    """By year, the sum of absolute differences by area, sex and age, per 100 of IBGE's people."""
    rows = estimates[(estimates["quantity"] == "population") & (estimates["stage"] == stage)]
    ours, theirs = (
        table.assign(age=np.minimum(table["age"].astype(int), _OPEN_AGE)).groupby(KEYS)[name].sum()
        for table, name in (
            (rows, "q50"),
            (brazil_table("ibge_2024_population_states"), "population"),
        )
    )
    theirs = theirs[ours.index]
    return 100 * abs(ours - theirs).groupby("year").sum() / theirs.groupby("year").sum()


def nation_with_2022() -> Dataset:
    states = brazil()
    tables = {name: states.rows(name, ["BR"]) for name in states.tables}
    tables["population"] = pd.concat(
        [tables["population"], brazil_table("census_population_brazil_2022")], ignore_index=True
    )
    dates = states.manifest.reference_dates | {2022: date(2022, 8, 1)}
    manifest = states.manifest.model_copy(update={"reference_dates": dates})
    return Dataset(manifest, states.areas.table.loc[["BR"]].reset_index(), tables)


def main() -> None:
    place, years = Place.of(brazil()), (2000, 2010)
    together = reconcile_together(place, TogetherSettings(years=years)).estimates
    whole, states = (together[(together["area_id"] == "BR") == each] for each in (True, False))
    alone = separately(place, ReconcileSettings(years=years))
    summed = alone.groupby(["quantity", "stage", *KEYS[1:]], as_index=False)["q50"].sum()
    nation = reconcile(Place.of(nation_with_2022()), ReconcileSettings(years=(*years, 2022)))
    rows = {
        "States: census": distances(states, "observed"),
        "States: priors alone": distances(states, "premodel"),
        "States: separately": distances(alone, "postmodel"),
        "States: together": distances(states, "postmodel"),
        "Nation: census": distances(nation.estimates, "observed"),
        "Nation: sum of separate states": distances(summed.assign(area_id="BR"), "postmodel"),
        "Nation: states together": distances(whole, "postmodel"),
        "Nation: priors alone, with 2022": distances(nation.estimates, "premodel"),
        "Nation: by itself, with 2022": distances(nation.estimates, "postmodel"),
    }
    print("Distance from IBGE, % of its population")
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
