"""Back-tests: countries from 2000 to 2020, and Florida's counties from 1995 to 2015."""

from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.forecast_data import Country, at, countries, evidence_of, florida, trend_from
from benchmarks.forecast_errors import brazilian_cases, fit_migration
from popest_core.arrays import Floats
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates, Sourced
from popest_core.demography.ages import five_year_edges
from popest_core.demography.dates import When
from popest_core.demography.rate_schedules import SEXES, fertility_schedule
from popest_core.errors import MissingDataError
from popest_core.methods.forecast import processes
from popest_core.methods.forecast.counts import Whole
from popest_core.methods.forecast.evidence import gather
from popest_core.methods.forecast.model import project
from popest_core.methods.forecast.outlook import Outlook
from popest_core.methods.forecast.parts import Plan
from popest_core.methods.forecast.quantities import totals
from popest_core.methods.forecast.settings import ForecastSettings

DRAWS = 500
QUANTILES = {"q025": 0.025, "q10": 0.1, "q50": 0.5, "q90": 0.9, "q975": 0.975}


def extrapolated_mortality(country: Country, start: int, dates: Floats) -> Floats:
    """The last period's rates, falling at each age as in the median country over 20 years."""
    last = at(start) - 1
    falls = [np.log(c.death_rates[last] / c.death_rates[last - 4]) / 20 for c in countries()]
    return country.death_rates[last] * np.exp(
        np.multiply.outer(dates - (start - 2), np.median(falls, axis=0))
    )


@dataclass(frozen=True, eq=False)
class RatesThen(Rates):
    """The national rates of the USA as they stood in 1995."""

    def mortality_path(self, dates: Floats) -> Sourced[Floats]:
        return Sourced(extrapolated_mortality(usa(), 1995, dates), "extrapolated")

    def fertility_rates(self, when: When) -> Sourced[pd.Series]:
        rates = usa().tfr[at(1990)] * usa().childbearing[at(1990)] / 5
        return Sourced(fertility_schedule(rates), "as in 1990-1995")

    def net_migration(self, when: When) -> Sourced[float]:
        raise MissingDataError("The country's rate is not the state's.")


def usa() -> Country:
    return next(country for country in countries() if country.iso3 == "USA")


def scored(draws: Floats, truth: float, **others: float) -> dict[str, float]:
    return {name: np.quantile(draws, q) for name, q in QUANTILES.items()} | others | {"true": truth}


def country_case(country: Country) -> dict[str, float]:
    rates = extrapolated_mortality(country, 2000, 2003.0 + 5 * np.arange(6))
    evidence = evidence_of(country, 2000, trend_from(country, 2000), rates)
    outlook = Outlook(evidence, ForecastSettings(), (2000, 2005, 2010, 2015, 2020), DRAWS)
    before, now, truth = country.totals[[at(1990), at(2000), at(2020)]]
    draws = totals(project(outlook.assumptions()))[:, -1]
    return scored(draws, truth, constant_growth=now * (now / before) ** 2)


def cohort_change_ratios(before: Floats, now: Floats) -> Floats:
    """Hamilton and Perry's method, twice ten years, on counts by sex and five-year group."""
    children = now[:, :2] / [now[0, 3:9].sum(), now[0, 4:10].sum()]

    def aged(people: Floats) -> Floats:
        return np.column_stack([people[:, :-3], people[:, -3:].sum(axis=1)])

    ratios, people = now[:, 2:] / aged(before), now
    for _ in range(2):
        older = aged(people) * ratios
        people = np.hstack([children * [older[0, 1:7].sum(), older[0, 2:8].sum()], older])
    return people


def counties() -> pd.DataFrame:
    place, later = Place.of(florida(1995)), florida(2015)
    evidence = gather(Whole.around(place), 1, RatesThen("USA"), trend_from(usa(), 1995))
    rows = {}
    for area, paths in Plan(place, ForecastSettings(to=2015), evidence).run():
        before, now, truth = (
            np.vstack([later.counts([area], year, sex, five_year_edges(85)) for sex in SEXES])
            for year in (1985, 1995, 2015)
        )
        ratios, ours = cohort_change_ratios(before, now), paths.population[:, 0, -1]
        ours = np.add.reduceat(ours, np.arange(18), axis=-1)
        low, median, high = np.quantile(ours, [0.1, 0.5, 0.9], axis=0)
        rows[area] = scored(
            totals(paths)[:, -1],
            truth.sum(),
            constant_growth=now.sum() * (now.sum() / before.sum()) ** 2,
            cohort_change_ratios=ratios.sum(),
            ages_ours=100 * abs(median - truth).sum() / truth.sum(),
            ages_ratios=100 * abs(ratios - truth).sum() / truth.sum(),
            ages_inside=100 * ((low <= truth) & (truth <= high)).mean(),
        )
    return pd.DataFrame(rows).T


def report(title: str, rows: pd.DataFrame) -> None:
    print(f"{title} ({len(rows)})")
    for method in rows.columns.intersection(["q50", "constant_growth", "cohort_change_ratios"]):
        error = 100 * (rows[method] / rows["true"] - 1)
        print(
            f"  {method}: absolute error, median {error.abs().median():.1f}% and mean "
            f"{error.abs().mean():.1f}%; median signed error {error.median():+.1f}%"
        )
    inside = [rows["true"].between(rows[a], rows[b]) for a, b in (("q10", "q90"), ("q025", "q975"))]
    print("  inside the 80% and 95% intervals: {:.1%}, {:.1%}".format(*np.mean(inside, axis=1)))


def main() -> None:
    rows = counties()
    print("Florida:", rows.loc["Florida", ["q10", "q50", "q90", "true"]].round(-4).to_dict())
    report("Counties", rows := rows.drop("Florida"))
    print(
        "  by age and sex, the median county:", rows.filter(like="ages").median().round(1).to_dict()
    )
    with patch.object(processes, "WITHIN_COUNTRIES", fit_migration(brazilian_cases())):
        report("Counties, with migration fitted to Brazil alone", counties().drop("Florida"))
    rows = pd.DataFrame(map(country_case, countries()))
    report("Countries", rows)
    report("Countries of over a million", rows[rows["true"] > 1e6])


if __name__ == "__main__":
    main()
