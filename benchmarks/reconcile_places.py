"""Is migration taken for undercount? Places whose counts are good, reconciled with the defaults.

python -m benchmarks.reconcile_places [counties|countries|morocco|speed ...] [--sample 60]

"""

import argparse
import time
import timeit
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reconcile_data import brazil
from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.model import CohortModel, melding_target
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings

SUMTER, WAYNE = "12119", "26163"
_COUNTRIES = ("SYR", "UKR", "KWT", "QAT")
_DECADES = ((1985, 1995), (2000, 2010), (2010, 2020), (2015, 2025))
_AS_CENSUSES = {
    "first_coverage": (94, 102),
    "second_coverage": (94, 102),
    "child_undercount": (-2, 8),
    "young_adult_undercount": (-2, 5),
    "male_undercount": (-1, 3),
    "old_age_overcount": (-4, 10),
    "age_group_error": 4,
}
_LIMIT = 4


def counties(folder: Path = REFERENCE_DATA, only: Sequence[str] = ()) -> Iterator[Place]:
    """Each US county that both censuses have, as a dataset of its own."""
    rows = pd.concat(
        pd.read_csv(folder / "us" / f"county_population_{year}.csv.gz", dtype={"area_id": str})
        for year in (2000, 2010)
    )
    rows = rows[rows["area_id"].isin(only)] if only else rows
    dates = {year: date(year, 4, 1) for year in (2000, 2010)}
    manifest = Manifest(
        name="us", title="US", nature="census", country="USA", reference_dates=dates
    )
    for _, own in rows.groupby("area_id"):
        if own["year"].nunique() == 2:
            areas = own[["area_id", "area_name"]].tail(1).assign(level="county")
            yield Place.of(Dataset(manifest, areas, {"population": own}))


def is_for_tuning(area_id: str) -> bool:
    """The defaults were chosen on the states whose code is a multiple of five."""
    return int(area_id[:2]) % 5 == 0


def at_the_mode(place: Place) -> dict[str, float]:
    """The change in undercount at the melded mode, which needs no draws."""
    premodel = Premodel.of(place, ReconcileSettings())
    model = CohortModel.of(premodel)
    people = Accounts.of(model, melding_target(model, premodel.settings).mode[None]).populations
    counted = np.array([counts.sum() for counts in model.censuses.counts])
    first, second = 100 * (1 - counted / [each.sum() for each in people])
    growth = 100 * (counted[1] / counted[0] - 1)
    return {"change": second - first, "growth": growth, "people": counted[1]}


def undercounts(place: Place, **settings: object) -> np.ndarray:
    """The quick engine's medians."""
    result = reconcile(place, ReconcileSettings(**settings))
    return result.rows("total_undercount", sex="both")["q50"].to_numpy()


def _report(label: str, rows: pd.DataFrame) -> None:
    within = (rows["change"].abs() <= _LIMIT).mean()
    print(
        f"  {label}: {within:.1%} of {len(rows)} within {_LIMIT} points; largest "
        f"{rows['change'].abs().max():.1f}; correlation with growth {rows.corr().iat[0, 1]:.2f}"
    )


def study_counties(sample: int, every: int) -> None:
    places = {place.area_id: place for place in counties()}
    found = {}
    for area_id in list(places)[::every]:
        try:
            found[area_id] = at_the_mode(places[area_id])
        except InputError as error:
            print(f"  {area_id} has no result: {error}")
    table = pd.DataFrame(found).T
    tuning = table.index.map(is_for_tuning).to_numpy(bool)
    rest = table[~tuning]
    _report("Tuning states", table[tuning])
    _report("Other states", rest)
    _report("  grew over 25%", rest[rest["growth"] > 25])
    _report("  over 500,000 people", rest[rest["people"] > 500_000])
    _report("  shrank over 10%", rest[rest["growth"] < -10])
    chosen = rest.sample(min(sample, len(rest)), random_state=1)
    drawn = np.array([np.diff(undercounts(places[area_id])).item() for area_id in chosen.index])
    gaps = abs(drawn - chosen["change"])
    _report("  a sample, by the quick engine", chosen.assign(change=drawn))
    print(f"  Quick engine against mode: mean gap {gaps.mean():.2f}, largest {gaps.max():.2f}")
    for area_id in (SUMTER, WAYNE):
        print(f"  {places[area_id].name}: undercounts {undercounts(places[area_id]).round(1)}")


def study_countries() -> None:
    print(f"  Change in undercount in {_DECADES}")
    for code in _COUNTRIES:
        place = Place.of(load_bundled("world"), code)
        usual, loose = (
            np.diff([undercounts(place, years=years, **more) for years in _DECADES]).ravel()
            for more in ({}, _AS_CENSUSES)
        )
        print(f"  {place.name}: {usual.round(1)}; with a census's ranges {loose.round(1)}")
    result = reconcile(Place.of(load_bundled("denmark")), ReconcileSettings())
    counted, found = (
        result.rows("total_population", stage, "both")["q50"].to_numpy()
        for stage in ("observed", "postmodel")
    )
    print(f"  Denmark {result.years}: gains {(found - counted).round()} people of {counted}")


def study_morocco() -> None:
    nation = Place.of(load_bundled("morocco"), level="province")
    rows = []
    for area_id in nation.in_view:
        place = Place.of(nation.dataset, area_id)
        rows.append(at_the_mode(place) | {"change": np.diff(undercounts(place)).item()})
    table, national = pd.DataFrame(rows), np.diff(undercounts(nation)).item()
    print(
        f"  The nation's change: {national:.1f}; the provinces' mean: {table['change'].mean():.1f}"
    )
    _report("Provinces less the nation", table.assign(change=table["change"] - national))


def study_speed() -> None:
    morocco = load_bundled("morocco")
    places = [Place.of(morocco), Place.of(morocco, "Oriental"), Place.of(load_bundled("denmark"))]
    for place in [*places, Place.of(brazil()), Place.of(brazil(), "25")]:
        run = partial(reconcile, place, ReconcileSettings())
        times = timeit.repeat(run, timer=time.process_time, repeat=7, number=1)
        print(f"  {place.name}: {1000 * min(times):.0f} ms of CPU")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["counties", "countries", "morocco"])
    parser.add_argument("--sample", type=int, default=60, help="Counties for the quick engine.")
    parser.add_argument("--every", type=int, default=1, help="Take every so-manyth county.")
    options = parser.parse_args()
    studies = {
        "counties": lambda: study_counties(options.sample, options.every),
        "countries": study_countries,
        "morocco": study_morocco,
        "speed": study_speed,
    }
    for name in options.studies:
        print(name.capitalize())
        studies[name]()


if __name__ == "__main__":
    main()
