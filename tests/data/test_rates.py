import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from popest_core import analyse
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.child_mortality import known_child_mortality
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.manifest import Manifest
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates
from popest_core.demography.life_tables import life_table
from popest_core.errors import MissingDataError

AREAS = pd.DataFrame(
    [("all", "Whole", "country", ""), ("north", "North", "region", "all")],
    columns=["area_id", "area_name", "level", "parent_id"],
)
UN = Rates("MEX")


def north(country="MEX", **tables):
    dataset = Dataset(Manifest(name="own", title="Own", country=country), AREAS, tables)
    return Rates.of(Place.of(dataset, "north"))


def by_age(column, ages, rates, sex="female", area="north", last_span=None):
    spans = pd.array([*np.diff(ages), last_span], dtype="Int64")
    keys = {"area_id": area, "year": 2010, "sex": sex, "age": ages, "age_span": spans}
    return pd.DataFrame(keys | {column: rates})


def yearly(area="north", year=2010, **figures):
    return pd.DataFrame({"area_id": area, "year": np.atleast_1d(year), "sex": "female"} | figures)


@settings(max_examples=10)
@given(st.floats(0.3, 3), st.sampled_from(["MEX", None]))
def test_a_datasets_death_rates_come_back_as_given(factor, country):
    given_rates = factor * UN.death_rates(2010.5, "female").value
    table = by_age("death_rate", given_rates.index, given_rates.to_numpy())
    found = north(country, death_rates=table).death_rates(2010.5, "female")
    assert found.value.to_numpy() == pytest.approx(given_rates.to_numpy())
    assert (found.area_id, found.source) == ("north", "the data’s death rates for North (2010)")


def test_wide_groups_of_both_sexes_keep_their_life_expectancy_and_gain_a_gap_between_the_sexes():
    truth = life_table(un_rates.DEATH_AGES, UN.death_rates(1980.5, "both").value, "both")
    starts = [0, 2, 4, 8, 12, 14]
    lived = np.add.reduceat(truth.person_years, starts)
    rates = np.add.reduceat(truth.person_years * truth.death_rate, starts) / lived
    own = north(death_rates=by_age("death_rate", truth.ages[starts], rates, "both", "all"))
    women, both, men = (
        life_table(truth.ages, own.death_rates(2010.5, sex).value, sex).life_expectancy[0]
        for sex in ("female", "both", "male")
    )
    assert both == pytest.approx(truth.life_expectancy[0], abs=0.3)
    assert women > men + 3


def test_an_age_without_deaths_keeps_some_risk():
    own = north(death_rates=by_age("death_rate", [0, 5, 15], [0.004, 0, 0.01]))
    assert (own.death_rates(2010.5, "female").value > 0).all()


@pytest.mark.parametrize("country", ["MEX", "SOM", None])
def test_child_mortality_is_the_datasets(country):
    own = north(country, child_mortality=yearly(q5=0.09))
    assert own.child_mortality(2010.5).value == pytest.approx(0.09, rel=1e-4)


def test_a_figure_follows_the_uns_trend_and_then_gives_way_to_it():
    own = north(official_tfr=yearly(tfr=3.0))
    assert own.tfr(2010.5).value == pytest.approx(3)
    assert own.tfr(2016.5).value == pytest.approx(3 * UN.tfr(2016.5).value / UN.tfr(2010.5).value)
    assert own.tfr(1990.5).value == UN.tfr(1990.5).value
    assert own.tfr(1990.5).area_id is None


def test_an_areas_tfr_sets_the_level_of_the_wholes_age_pattern():
    rates = np.array([0.01, 0.03, 0.05, 0.07, 0.03, 0.01, 0])
    pattern = by_age("fertility_rate", range(15, 50, 5), rates, area="all", last_span=5)
    own = north(fertility_rates=pattern, official_tfr=yearly(tfr=2.0))
    assert own.fertility_rates(2010.5).value.to_numpy() == pytest.approx(2 * rates)


def test_migration_is_the_mean_of_the_nearest_areas_years():
    whole = yearly("all", [2010, 2011], net_migration_rate=[0.01, 0.04])
    found = north(migration_rates=whole).net_migration((2010.5, 2012))
    assert (found.value, found.area_id) == (pytest.approx(0.03), "all")
    both = pd.concat([whole, yearly(net_migration_rate=-0.02)])
    assert north(migration_rates=both).net_migration((2010, 2012)).value == pytest.approx(-0.02)


def test_the_bundled_worlds_tables_count_as_the_uns():
    found = Rates.of(Place.of(load_bundled("world"), "MEX")).death_rates(2018.5, "male")
    assert found.area_id is None
    assert found.value.equals(UN.death_rates(2018.5, "male").value)


def test_a_place_with_no_country_and_no_rates_says_so():
    with pytest.raises(MissingDataError):
        north(None, official_tfr=yearly(tfr=2.0)).death_rates(2010.5, "male")


def test_fertilitys_child_mortality_comes_from_a_datasets_death_rates():
    rates = 3 * UN.death_rates(2010.5, "both").value
    own = north(death_rates=by_age("death_rate", rates.index, rates.to_numpy(), "both", "all"))
    index = pd.MultiIndex.from_tuples([("north", 2010)], names=["area_id", "year"])
    known = known_child_mortality(own.dataset, index).iloc[0]
    assert known["source"] == "the data"
    assert known["q5"] == pytest.approx(
        life_table(rates.index, rates, "both").dying_between(0, 5), rel=0.01
    )


def test_each_areas_expected_survival_follows_its_own_death_rates():
    ages = range(0, 90, 5)
    people = [by_age("population", ages, 1000, area=area) for area in ("all", "north")]
    population = pd.concat(each.assign(year=year) for each in people for year in (2005, 2015))
    deaths = [
        by_age("death_rate", ages, rate, area=a) for a, rate in (("all", 0.01), ("north", 0.02))
    ]
    dataset = north(None, population=population, death_rates=pd.concat(deaths)).dataset
    run = analyse("cohort_survival", Place.of(dataset), sex="female", cohort_age=30)
    expected = run.result.mapped.set_index("area_id")["expected"]
    assert expected.to_dict() == pytest.approx(
        {"all": np.exp(-0.1), "north": np.exp(-0.2)}, abs=0.002
    )
    assert "the data’s death rates" in run.headline("Expected from mortality").source


def test_an_area_with_no_births_takes_the_enclosing_areas_tfr():
    own = north(official_tfr=pd.concat([yearly(tfr=0.0), yearly("all", tfr=2.5)]))
    assert own.tfr(2010.5).value == pytest.approx(2.5)


@settings(max_examples=15)
@given(
    st.lists(st.integers(0, 110), min_size=1, max_size=6, unique=True).map(sorted),
    st.lists(st.floats(0, 3), min_size=6, max_size=6),
    st.sampled_from(["female", "both"]),
    st.sampled_from(["MEX", None]),
)
def test_rates_on_any_ages_give_finite_schedules(ages, figures, sex, country):
    own = north(
        country,
        death_rates=by_age("death_rate", ages, figures[: len(ages)], sex),
        fertility_rates=by_age("fertility_rate", ages, figures[: len(ages)]),
    )
    deaths = own.mortality_path(np.array([2005, 2010.5, 2100])).value
    assert np.isfinite(deaths).all() and (deaths > 0).all()
    assert (own.fertility_rates((2005, 2015)).value >= 0).all()
