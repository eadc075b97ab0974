"""Brazil's women 1991-2010, with the priors of Borges's section 5.2 as far as they are printed.

python -m benchmarks.reconcile_brazil
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.reconcile_data import YEARS, brazil, brazil_table, range_of
from benchmarks.reference import REFERENCE_DATA
from popest_core.datasets.place import Place
from popest_core.methods.reconcile.priors import Prior
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings, YearPriors

PUBLISHED = {
    "BR": ("2.75 [1.06, 4.47]", "3.26 [1.60, 5.03]", "2.40 [0.16, 4.48]"),
    "43": ("1.44", "1.26", "1.29"),
    "33": ("3.18", "1.31", "-0.81"),
    "25": ("0.61", "2.33", "0.62"),
}
# The 2000 post-enumeration survey's net omission was 5.52%. The prior's spread is not printed,
# so it is that of the page's default.
_COVERAGE = 94.48
_COVERAGE_REACH = 4


def _gamma(mean: float, variance: float) -> Prior:
    return Prior("gamma", mean**2 / variance, mean / variance)


def _beta(mean: float, variance: float) -> Prior:
    size = mean * (1 - mean) / variance - 1
    return Prior("beta", mean * size, (1 - mean) * size)


def dissertation_settings(
    area_id: str, folder: Path = REFERENCE_DATA, counted: float = _COVERAGE
) -> ReconcileSettings:
    """Below age 50, every age has the same coverage prior, centred on `counted` percent."""
    atlas, surveyed = (
        table[table["area_id"] == area_id].set_index("year")
        for table in (
            brazil_table(name, folder)
            for name in ("atlas_indicators_states", "death_completeness_states")
        )
    )
    # The states' P/F estimates are not printed; the Atlas's are made by the same method.
    tfr, births, migration = atlas["tfr"].to_numpy(), {}, {}
    if area_id == "BR":
        tfr = np.interp([1991.67, 2000.58, 2010.58], [1990, 2000, 2010], [3.07, 2.38, 1.74])
        births = {
            2000: range_of(_beta(0.925, 0.0005), 100),
            2010: range_of(_beta(0.959, 0.001), 100),
        }
        # Per 1,000 a year: the 143,644 immigrants of 1995-2000; and the mean of the emigrants of
        # 2005-2010 (60% of 491,645) and of twice as many before.
        migration = {
            "in_migration": range_of(Prior("gamma", 10, 10 / 0.17)),
            "out_migration": range_of(Prior("gamma", 1, 1 / 0.46)),
            "migration_age_error": 165,
        }
    deaths = {
        year: range_of(_gamma(surveyed.at[year, "completeness_percent"] / counted, 0.02), 100)
        for year in YEARS[1:]
    }
    coverage = (counted - _COVERAGE_REACH, counted + _COVERAGE_REACH)
    return ReconcileSettings(
        years=YEARS,
        sex="female",
        first_coverage=coverage,
        second_coverage=coverage,
        third_coverage=coverage,
        child_undercount=(0, 0),
        young_adult_undercount=(0, 0),
        old_age_overcount=tuple(100 * (np.array(range_of(_gamma(1.1, 0.001))) - 1)),
        child_mortality=tuple(atlas.at[2000, "under5_mortality"] * np.array([0.8, 1.25])),
        by_year={
            year: YearPriors(
                tfr=range_of(_gamma(level, 0.01)),
                birth_completeness=births.get(year),
                death_completeness=deaths.get(year),
            )
            for year, level in zip(YEARS, tfr, strict=True)
        },
        **migration,
    )


def main() -> None:
    dataset, rows = brazil(), []
    for area_id, published in PUBLISHED.items():
        place = Place.of(dataset, area_id)
        rows.append((place.name, "dissertation", *published, "", "", ""))
        printed = dissertation_settings(area_id)
        for run, settings in (
            ("shared errors", printed),
            ("independent errors", printed.replace(shared_errors=False)),
            ("prior centred on 100%", dissertation_settings(area_id, counted=100)),
        ):
            result = reconcile(place, settings)
            totals = result.rows("total_undercount").itertuples()
            by_age = result.rows("undercount").pivot(index="age", columns="year", values="q50")
            children = by_age.loc[0] - by_age.loc[10:45].mean()
            rows.append(
                (
                    place.name,
                    run,
                    *(f"{row.q50:.2f} [{row.q10:.2f}, {row.q90:.2f}]" for row in totals),
                    ", ".join(f"{extra:+.1f}" for extra in children),
                    f"{result.effective_draws:.0f}",
                    result.disagreements["conflict"].sum(),
                )
            )
    columns = ["area", "run", *YEARS, "ages 0-4 less 10-49", "effective draws", "conflicts"]
    print("Undercount of women, % [80% interval]")
    print(pd.DataFrame(rows, columns=columns).to_string(index=False))


if __name__ == "__main__":
    main()
