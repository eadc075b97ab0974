"""WPP 2019's projections, from its own base and rates, and the widths of its intervals."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.forecast_data import YEARS, Country, at, countries, evidence_of, trend_from
from popest_core.arrays import Floats
from popest_core.methods.forecast.model import AGES, Assumptions, cohort_hazards, project
from popest_core.methods.forecast.outlook import Outlook
from popest_core.methods.forecast.quantities import totals
from popest_core.methods.forecast.settings import ForecastSettings

START, DRAWS = at(2020), 300


def uns_assumptions(country: Country) -> Assumptions:
    """The UN publishes no ages of migrants, so they follow the usual pattern."""
    steps = len(YEARS) - 1 - START
    return Assumptions(
        years=tuple(YEARS[START:].tolist()),
        base=country.population[None, None, START],
        leaving=np.ones(len(AGES)),
        hazards=cohort_hazards(country.death_rates[START:], np.full(steps, 5))[None],
        mortality=np.zeros((1, 1, steps)),
        tfr=country.tfr[None, None, START:],
        childbearing=country.childbearing[START:],
        migration=country.migration[None, None, START:],
        migration_by_age=np.zeros((1, steps, 2, len(AGES))),
        sex_ratio_at_birth=country.sex_ratio[START : at(2050)].mean(),
    )


def with_uns_ages(country: Country) -> Assumptions:
    """The same, with the ages and sexes of migrants under 80 that the UN's populations imply."""
    given, people = uns_assumptions(country), country.population[START:] + 1
    rates = (np.log(people[1:, :, 1:16] / people[:-1, :, :15]) + given.hazards[..., 2:17]) / 5
    return replace(given, migration_by_age=np.pad(rates, [(0, 0)] * 3 + [(1, 5)]))


def errors(assumptions: Callable[[Country], Assumptions]) -> pd.DataFrame:
    """Of the total, in percent, by country and year."""
    rows = {c.iso3: totals(project(assumptions(c)))[0] / c.totals[START:] for c in countries()}
    return 100 * (pd.DataFrame(rows, YEARS[START:]).T - 1)


def width_ratios(country: Country) -> Floats:
    """With our trajectories of fertility and mortality, and the UN's migration."""
    evidence = evidence_of(country, 2020, trend_from(country, 2020), country.death_rates[START:])
    given = uns_assumptions(country)
    ours = Outlook(evidence, ForecastSettings(), given.years, DRAWS).assumptions()
    people = totals(project(replace(ours, migration=given.migration)))[:, 1:]
    return np.diff(np.quantile(people, [0.1, 0.9], axis=0), axis=0)[0] / country.width_80


def main() -> None:
    for ages, assumptions in (("usual", uns_assumptions), ("UN's implied", with_uns_ages)):
        for year, each in errors(assumptions).abs()[[2050, 2100]].items():
            print(
                f"{ages} ages of migrants, {year}: {(each < 1).mean():.1%} of {len(each)} totals "
                f"within 1%, median {each.median():.2f}%; {each.nlargest(5).round(1).to_dict()}"
            )
    ratios = pd.DataFrame(map(width_ratios, countries()), columns=YEARS[START + 1 :])
    print("80% widths over the UN's:")
    print(ratios[[2030, 2050, 2100]].quantile([0.25, 0.5, 0.75]).round(2))


if __name__ == "__main__":
    main()
