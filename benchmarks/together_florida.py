"""Florida's counties with planted errors, reconciled together and separately.

python -m benchmarks.together_florida [--replications 12] [--separately 4] [--years 2000 2010]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.together_data import KEYS, WHOLE, florida, planted, with_whole
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.quick import each_area, reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings
from popest_core.methods.reconcile.together.result import reconcile_together
from popest_core.methods.reconcile.together.settings import TogetherSettings
from popest_core.parallel import use_executor


def separately(place: Place, settings: ReconcileSettings) -> pd.DataFrame:
    runs = each_area(place, lambda area: reconcile(area, settings).estimates)
    return pd.concat([table for _, table in runs])


def scores(estimates: pd.DataFrame, true: pd.DataFrame, stage: str) -> dict[str, float]:
    """Over the counties, in percent. An open group is scored at the age where it starts."""
    rows = estimates[(estimates["stage"] == stage) & (estimates["area_id"] != WHOLE)]
    groups = rows[rows["quantity"] == "population"].astype({"age": int}).set_index(KEYS)
    people = true.set_index(KEYS)["population"]
    and_older = people[::-1].groupby(KEYS[:3]).cumsum()
    in_groups = people[groups.index].where(groups["age_span"].notna(), and_older[groups.index])
    totals = rows[(rows["quantity"] == "total_population") & (rows["sex"] == "both")]
    totals = totals.set_index(KEYS[:2])
    in_totals = people.groupby(KEYS[:2]).sum()[totals.index]
    found = {}
    for name, table, truth in (("groups", groups, in_groups), ("totals", totals, in_totals)):
        found[f"error of {name}"] = 100 * abs(table["q50"] - truth).sum() / truth.sum()
        found[f"{name} covered"] = 100 * truth.between(table["q10"], table["q90"]).mean()
    return found


def replicate(years: tuple[int, int], compared: int, replication: int) -> list[dict[str, object]]:
    true = florida(years)
    counts = planted(true, np.random.default_rng([*years, replication]))
    place = Place.of(with_whole(counts, "Florida", "simulated"))
    settings = TogetherSettings(evidence="independent")
    # The replications already keep the cores busy.
    with ThreadPoolExecutor(1) as thread, use_executor(thread):
        together = reconcile_together(place, settings).estimates
        runs = {
            "counts": (together, "observed"),
            "priors alone": (together, "premodel"),
            "together": (together, "postmodel"),
        }
        if replication < compared:
            tied = settings.replace(
                official_totals=true.groupby("year")["population"].sum().to_dict()
            )
            alone = separately(place, ReconcileSettings(evidence="independent"))
            runs["separately"] = (alone, "postmodel")
            runs["tied to the true totals"] = (
                reconcile_together(place, tied).estimates,
                "postmodel",
            )
    return [
        {"replication": replication, "run": run, **scores(table, true, stage)}
        for run, (table, stage) in runs.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=12)
    parser.add_argument("--separately", type=int, default=4, help="in how many of them")
    parser.add_argument("--years", type=int, nargs=2, default=(2000, 2010))
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    work = partial(replicate, options.years, options.separately)
    with ProcessPoolExecutor(options.processes) as pool:
        rows = [row for found in pool.map(work, range(options.replications)) for row in found]
    table = pd.DataFrame(rows).set_index("replication")
    for title, chosen in (
        (
            f"All {options.replications} replications",
            table[table["run"].isin(table.loc[table.index.max(), "run"])],
        ),
        (f"The first {options.separately}", table[table.index < options.separately]),
    ):
        summary = chosen.groupby("run", sort=False).agg(["mean", "sem"])
        print(title, summary.round(2).to_string(), sep="\n")


if __name__ == "__main__":
    main()
