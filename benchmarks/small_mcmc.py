"""A short run of each MCMC engine, to show that an installation can compile and sample it.

python benchmarks/small_mcmc.py [--without-nutpie] [fertility] [reconcile] [world]

It imports only the installed popest. The runs are too short for their estimates to be used.
"""

import sys
import time
from unittest import mock

import numpy as np
import pandas as pd

import popest_core
from popest_core.mcmc.sampling import hide_library_notices
from popest_core.methods.fertility.full import run_full
from popest_core.methods.fertility.settings import FertilitySettings
from popest_core.methods.reconcile import full
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.trends.series import country_estimates
from popest_core.methods.trends.world_fit import Sampling
from popest_core.methods.trends.world_sampling import evidence_by_country, sample_world


def place(name: str) -> popest_core.Place:
    return popest_core.Place.of(popest_core.open_source(name))


def fertility() -> float:
    """The Kanamari's TFR."""
    fit = run_full(place("kanamari"), FertilitySettings(), draws=200, chains=2)
    return fit.result.engines["tfr"].iloc[0]


def reconcile() -> float:
    """Sweden's women in 1980, in millions."""
    with mock.patch.multiple(full, _TUNING_DRAWS=50, _DRAWS_PER_CHAIN=50):
        people = full.reconcile_fully(place("sweden"), ReconcileSettings()).result.rows(
            "population"
        )
    latest = people.query("year == year.max() and sex != 'both'")
    return latest["q50"].sum() / 1e6


def world() -> float:
    """Nigeria's TFR in 2010-2015, in a world of four countries with three made-up surveys."""
    series = country_estimates()[0][["NGA", "BRA", "USA", "DNK"]]
    surveys = pd.DataFrame({"year": [1992.0, 2002.0, 2012.0], "tfr": [6.4, 6.1, 5.9]})
    surveys = surveys.assign(area_id="NGA", source="DHS", method="Direct")
    sampling = Sampling(chains=2, tune=100, draws=50)
    past = sample_world(series, evidence_by_country(surveys, series), sampling).country("NGA").past
    return np.median(past[series.index.get_loc(2010)])


ENGINES = {"fertility": fertility, "reconcile": reconcile, "world": world}


def main() -> None:
    hide_library_notices()
    if "--without-nutpie" in sys.argv:
        sys.modules["nutpie"] = None
    for name in [name for name in sys.argv[1:] if not name.startswith("--")] or ENGINES:
        began = time.process_time()
        print(
            f"{name}: {ENGINES[name]():.2f} ({time.process_time() - began:.0f} CPU s)", flush=True
        )


if __name__ == "__main__":
    main()
