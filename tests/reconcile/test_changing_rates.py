"""What a stable population cannot show: rates that change, and the doubt about each flow."""

import numpy as np
import pytest

from popest_core.datasets import un_rates
from tests.reconcile.readings import deviation_of, figures, log_deviation, reconciled
from tests.reconcile.stable import stable_place


def test_each_census_takes_its_own_years_deaths_and_rates_change_linearly_between():
    def doubled_in_2000(rows):
        return rows.assign(deaths=rows["deaths"] * np.where(rows["year"] == 2000, 2, 1))

    # Without a country, the standard has no course of its own between the censuses.
    alone = {"country": None}
    steady, falling = (
        reconciled(place, sex="female")
        for place in (stable_place(alone), stable_place(alone, deaths=doubled_in_2000))
    )
    for year, factor in ((2000, 2), (2010, 1)):
        ratio = figures(falling, "death_rate", year=year) / figures(steady, "death_rate", year=year)
        assert ratio[9:17] == pytest.approx(factor, rel=0.02)
    # Two cohorts born in the period and two older ones, followed in small steps.
    early, late = (figures(falling, "death_rate", year=year) for year in (2000, 2010))
    years_left = np.arange(0.005, 10, 0.01)
    for group in (0, 1, 4, 10):
        ages = 5 * group + np.arange(0.05, 5, 0.1)[:, None] - years_left
        at = np.digitize(ages, [1, *range(5, 60, 5)])
        rates = (late[at] + (early - late)[at] * years_left / 10) * (ages > 0)
        dying = 1 - np.exp(-0.01 * rates.sum(axis=1)).mean()
        died, alive = (figures(falling, name)[group] for name in ("deaths", "projected_population"))
        assert died / (died + alive) == pytest.approx(dying, rel=0.02)


def test_births_follow_the_mothers_as_they_leave():
    given = {"tfr": (3, 3), "sex": "female"}
    place = stable_place(births=None)
    closed, emptying = (reconciled(place, **given, out_migration=(n, n)) for n in (0.01, 20))
    children = [figures(result, "projected_population")[:2] for result in (closed, emptying)]
    # Take away what the children's own moves did, over their 2.5 and 7.5 years.
    own = figures(emptying, "net_migration_rate")[:2] / 1000 * [2.5, 7.5]
    later, earlier = np.log(children[1] / children[0]) - own
    assert later < 0
    assert later / earlier == pytest.approx(7.5 / 2.5, rel=0.1)


def test_a_tfr_range_follows_the_uns_rises_and_falls():
    result = reconciled(
        stable_place({"country": "CZE"}, births=None), years=(1991, 2000), tfr=(2, 2)
    )

    def of_un(start, end):
        dates = np.linspace(start, end, 41)
        return np.mean([un_rates.fertility_rates("CZE", date).sum() for date in dates])

    expected = 2 * np.array([of_un(1991.5, 1995.5), of_un(1995.5, 2000.5)]) / of_un(1991.5, 2000.5)
    assert figures(result, "tfr", year=None) == pytest.approx(expected, rel=0.012)


def test_doubt_about_the_completeness_of_deaths_counts_by_the_registers_reliability():
    given = {"death_completeness": (60, 120), "female_adult_mortality": (100, 140)}
    result = reconciled(**given, death_reliability=0.7, sex="female")
    parts = [0.7 * deviation_of(60, 120), 0.3 * deviation_of(100, 143), 0.05]
    found = log_deviation(result, "death_rate")[10]
    assert found == pytest.approx(np.linalg.norm(parts), rel=0.08)


def test_a_gap_that_all_ages_share_is_explained_and_a_lone_one_is_not():
    def miscounted(rows):
        factor = np.where(rows["age"] == 30, 0.9 * 0.8, 0.9)
        return rows.assign(
            population=rows["population"] * np.where(rows["year"] == 2010, factor, 1)
        )

    place = stable_place(population=miscounted)
    result = reconciled(place, sex="female", second_coverage=(87, 115), age_group_error=3)
    gaps = result.disagreements.set_index("age")
    assert gaps.loc[[25, 30], "gap_percent"].tolist() == pytest.approx([-10, -28], abs=0.5)
    assert gaps.loc[[25, 30], "unexplained_percent"].tolist() == pytest.approx([1.5, -20], abs=1)
    assert gaps.index[gaps["conflict"]].tolist() == [30]


def test_errors_in_the_adult_mortality_of_women_and_men_are_correlated():
    ranges = {f"{sex}_adult_mortality": (80, 250) for sex in ("female", "male")}
    result = reconciled(**ranges, death_reliability=0, child_mortality=(5, 5))
    women, men, both = (
        log_deviation(result, "total_deaths", sex).item() for sex in ("female", "male", "both")
    )
    # The mean of two like errors that are correlated 0.6.
    assert both / np.mean([women, men]) == pytest.approx(np.sqrt(1.6 / 2), abs=0.04)
