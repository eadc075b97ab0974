"""Fits the constants of `methods/forecast/processes.py`, to nothing later than 2000."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd
from scipy import optimize, stats

from benchmarks.forecast_data import at, countries, florida, mesoregions, read
from popest_core.arrays import Floats
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.intervals import SCORE_80
from popest_core.methods.forecast.counts import Whole
from popest_core.methods.forecast.migration import relative_migration
from popest_core.methods.forecast.processes import TAILS, MigrationProcess, lingering

PERIODS = 4
# `total` is the sum of the rates of the next `ahead` periods.
COLUMNS = ["recent", "turnover", "people", "ahead", "total"]


def spread(values: Floats) -> float:
    """The standard deviation of a normal that has the same 80% range."""
    return float(np.diff(np.quantile(values, [0.1, 0.9]))[0] / (2 * SCORE_80))


def mortality() -> Floats:
    """From the errors of carrying on the mean fall of all countries' log rates at ages 50-84."""
    level = np.log([c.death_rates[: at(2000), :, 11:18] for c in countries()]).mean(axis=(2, 3))
    ahead = np.arange(1, 7)
    variances = np.array([spread(level[:, k:] - level[:, :-k]) ** 2 for k in ahead])
    design = np.column_stack([ahead, ahead**2]) / variances[:, None]
    return np.sqrt(optimize.nnls(design, np.ones(len(ahead)))[0])


def fertility_gaps() -> tuple[float, float]:
    """From the states of the USA against their mean, five years apart, to 1995."""
    rows = read("us/state_tfr_by_sex").query("year <= 1995")
    tfr = np.log(rows.pivot(index="year", columns="area_id", values="tfr_female").dropna(axis=1))
    gaps = tfr.sub(tfr.mean(axis=1), axis=0)
    before, after = gaps.to_numpy()[:-5].ravel(), gaps.to_numpy()[5:].ravel()
    kept = before @ after / (before @ before)
    return float(kept), float(np.std(after - kept * before))


def country_cases() -> pd.DataFrame:
    rows = []
    for country in countries():
        rates = country.migration[: at(2000)]
        for start in range(at(1970), at(2000)):
            past = rates[start - 4 : start]
            known = (past[2:].mean(), np.abs(past).mean(), country.totals[start])
            totals = np.cumsum(rates[start:][:PERIODS])
            rows += [(*known, ahead, total) for ahead, total in enumerate(totals, 1)]
    return pd.DataFrame(rows, columns=COLUMNS)


def part_cases(dataset: Dataset, starts: tuple[int, ...]) -> pd.DataFrame:
    root, years = dataset.areas.root, dataset.years
    parts, counts = dataset.areas.children(root), {}
    for year in years:
        counts[year] = Whole.around(Place.of(dataset, year=year)).parts(parts)[year]
    rows = []
    for part in (part for part in parts if all(part in each for each in counts.values())):

        def rate(first: int, last: int, part: str = part) -> float:
            between = {year: counts[year] for year in years if first <= year <= last}
            return relative_migration(between, part, root).rate

        for start in starts:
            recent = rate(start - 11, start)
            for end in (year for year in years if 0 < year - start <= 5 * PERIODS):
                ahead, people = round((end - start) / 5), counts[start][part].sum()
                rows.append((recent, abs(recent), people, ahead, ahead * rate(start, end)))
    return pd.DataFrame(rows, columns=COLUMNS)


def fit_migration(cases: pd.DataFrame) -> MigrationProcess:
    """By the likelihood of each case's total, as if the cases were independent."""
    recent, turnover, people, ahead, total = cases[COLUMNS].to_numpy().T
    case = np.arange(len(cases)), ahead.astype(int) - 1

    def process(x: Floats) -> MigrationProcess:
        return MigrationProcess(x[0], x[1], x[2], x[3] / 100, x[4], x[5], x[6], 0)

    def loss(x: Floats) -> float:
        each = process(x)
        effects = lingering(np.eye(PERIODS), each.lingering).cumsum(axis=1)
        expected = each.expected(recent, PERIODS).cumsum(axis=1)[case]
        scale = np.sqrt(each.scale(turnover, people, PERIODS) ** 2 @ effects**2)[case]
        return -stats.t.logpdf(total, TAILS, expected, scale).mean()

    bounds = [(0, 1), (0, 0.95), (0, 0.95), (0.01, 3), (0, 3), (0, 1), (0, 0.5)]
    best = process(optimize.minimize(loss, [0.5, 0.7, 0.4, 0.3, 0.4, 0.8, 0.1], bounds=bounds).x)
    return replace(best, spread=spread(recent / best.size_effect(people)))


def brazilian_cases() -> pd.DataFrame:
    return part_cases(mesoregions(2000), (1991,))


def main() -> None:
    print("Mortality's step and drift:", mortality().round(3))
    print("A part's fertility gap, kept and shock:", np.round(fertility_gaps(), 3))
    brazil, early = brazilian_cases(), part_cases(florida(1995), (1980, 1985, 1990))
    for name, cases in (
        ("between countries", country_cases()),
        ("within countries", pd.concat([brazil, early])),
        ("within Brazil alone", brazil),
    ):
        fitted = [float(f"{value:.2g}") for value in astuple(fit_migration(cases))]
        print(f"Migration {name}, {len(cases):,} cases:", fitted)


if __name__ == "__main__":
    main()
