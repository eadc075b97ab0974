"""The cohort model: it balances, follows real dates, and reproduces register populations."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.cohorts import Cohorts, people_between
from popest_core.demography.rate_schedules import DEATH_AGES
from popest_core.methods.reconcile.accounts import Accounts
from popest_core.methods.reconcile.model import CohortModel, meld
from popest_core.methods.reconcile.premodel import Premodel
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings

FLAWLESS = ReconcileSettings(
    first_coverage=(100, 100),
    second_coverage=(100, 100),
    child_undercount=(0, 0),
    young_adult_undercount=(0, 0),
    male_undercount=(0, 0),
    old_age_overcount=(0, 0),
    death_completeness=(100, 100),
    death_reliability=1,
    birth_completeness=(100, 100),
)


def melded_accounts(place, **values):
    premodel = Premodel.of(place, ReconcileSettings(**values))
    model = CohortModel.of(premodel)
    return Accounts.of(model, meld(model, premodel.settings).scores)


def assert_balanced(accounts):
    earlier_and_later = zip(accounts.populations, accounts.populations[1:], strict=False)
    for (earlier, later), flows in zip(earlier_and_later, accounts.flows, strict=True):
        np.testing.assert_allclose(
            flows.before + flows.births - flows.deaths + flows.net_migrants, later, rtol=1e-9
        )
        np.testing.assert_allclose(flows.before.sum(axis=-1), earlier.sum(axis=-1), rtol=1e-12)
        assert later.min() > 0 and earlier.min() > 0
        assert flows.deaths.min() > 0 and flows.births.min() >= 0


def test_every_draw_balances_cohort_by_cohort(morocco):
    accounts = melded_accounts(morocco)
    assert_balanced(accounts)
    first, flows = accounts.populations[0], accounts.flows[0]
    # Ten years on, each cohort is two groups older, and the open group takes in three.
    np.testing.assert_allclose(flows.before[..., 2:-1], first[..., :-3])
    np.testing.assert_allclose(flows.before[..., -1], first[..., -3:].sum(axis=-1))
    assert not flows.before[..., :2].any() and not flows.births[..., 2:].any()


def test_three_censuses_with_different_open_ages_balance(paraiba):
    def close_2000_at_65(rows):
        old = (rows["year"] == 2000) & (rows["age"] >= 65)
        rows = rows.assign(age=rows["age"].mask(old, 65), age_span=rows["age_span"].mask(old))
        keys = ["area_id", "year", "sex", "age", "age_span"]
        return rows.groupby(keys, dropna=False, observed=True, as_index=False).sum()

    accounts = melded_accounts(paraiba(population=close_2000_at_65))
    assert [people.shape[1:] for people in accounts.populations] == [(2, 17), (2, 14), (2, 17)]
    assert_balanced(accounts)
    # From September 1991 to August 2000, 8 years and 11 months' births lie in the first two groups.
    births = accounts.flows[0].births.mean(axis=(0, 1))
    assert births[1] / births[0] == pytest.approx(47 / 60, rel=0.15)


@settings(max_examples=8)
@given(st.integers(1975, 1995), st.integers(1, 15), st.floats(0, 1), st.floats(1, 140))
def test_any_gap_weight_and_exodus_balances(first, gap, weight, leaving):
    place = Place.of(load_bundled("denmark"))
    values = {"pooling_weight": weight, "out_migration": (leaving, leaving + 10), "sex": "female"}
    assert_balanced(melded_accounts(place, years=(first, first + gap), **values))


@given(st.integers(6, 180), st.integers(6, 180))
def test_survivors_live_the_whole_period_and_the_newborn_half(first_gap, second_gap):
    offsets = np.cumsum([0, first_gap, second_gap]) / 12
    cohorts = Cohorts(offsets, (np.arange(0.0, 81, 5),) * 3, sexes=1)
    for period, span in enumerate(np.diff(offsets)):
        years, born = cohorts.years_at_age(period).sum(axis=0), cohorts.born_in(period)
        assert years[born[-1] + 1 :] == pytest.approx(span)
        assert np.average(years[born], weights=np.diff(cohorts.bounds)[born]) == pytest.approx(
            span / 2
        )
        assert not years[: born[0]].any()


@given(st.lists(st.integers(0, 10**8), min_size=11, max_size=21))
def test_regrouping_keeps_every_group_whole(counts):
    counts, ages = np.array(counts, dtype=float), 5.0 * np.arange(len(counts))
    single = people_between(np.arange(111.0), ages, counts, 1e-4 * np.exp(0.085 * DEATH_AGES))
    assert single.min() >= 0
    assert np.add.reduceat(single, ages.astype(int)) == pytest.approx(counts, abs=1e-4)


def test_swedens_flows_carry_1975_to_1980(sweden):
    """Table 3.5 closes exactly, so only smoothing separates the projection from the count."""
    result = reconcile(sweden, FLAWLESS)
    rows = result.projections.query("year == 1980 and age < 90")
    sizes = rows.pivot(index="age", columns="from_census", values="population")
    assert sizes[1975].to_numpy() == pytest.approx(sizes[1980], rel=0.01)
    back = result.projections.query("year == 1975 and age < 85")
    sizes = back.pivot(index="age", columns="from_census", values="population")
    assert sizes[1980].to_numpy() == pytest.approx(sizes[1975], rel=0.01)
    # The dissertation gives "about 78 years" and 1.7.
    assert result.rows("life_expectancy")["q50"].mean() == pytest.approx(78, abs=0.5)
    assert result.rows("tfr")["q50"].item() == pytest.approx(1.7, abs=0.05)


def test_denmarks_registered_deaths_and_births_are_recovered_between_uneven_dates():
    denmark = load_bundled("denmark")
    result = reconcile(Place.of(denmark), FLAWLESS.replace(years=(1996, 2004)))
    for name in ("births", "deaths"):
        registered = denmark.rows(name, years=range(1996, 2004))[name].sum()
        assert result.rows(f"total_{name}", sex="both")["q50"].item() == pytest.approx(
            registered, rel=0.02
        )


def test_the_draws_are_those_behind_the_table_and_give_a_ratio_its_interval(morocco):
    result = pickle.loads(pickle.dumps(reconcile(morocco, ReconcileSettings())))
    draws = result.draws()
    axes, totals = draws.variables["total_population"]
    assert list(axes) == ["year", "sex"]
    tabled = result.rows("total_population", sex="both")[["q10", "q50", "q90"]].to_numpy()
    quantiles = np.quantile(totals.sum(axis=-1), [0.1, 0.5, 0.9], axis=0, method="nearest")
    np.testing.assert_allclose(quantiles.T, tabled)

    ages = draws.coordinates["age_2024"]
    working = (ages >= 15) & (ages < 65)
    people = draws.variables["population_2024"][1].sum(axis=1)
    low, high = np.quantile(people @ ~working / (people @ working), [0.1, 0.9])
    counted = (
        result.rows("population", "observed").query("year == 2024").groupby("age")["q50"].sum()
    )
    assert low < counted.to_numpy() @ ~working / (counted.to_numpy() @ working) < high < 1.1 * low
