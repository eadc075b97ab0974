import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rates_accuracy import migration_errors
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.rates import Rates
from popest_core.demography.life_tables import life_table
from popest_core.errors import MissingDataError


def life_expectancy(country, year, sex):
    rates = Rates(country).death_rates(year, sex).value
    return life_table(rates.index, rates, sex).life_expectancy[0]


def test_nigers_child_mortality_is_the_uns():
    assert round(1000 * un_rates.child_mortality("NER", 2020.5)) == 121


def test_the_seven_fertility_rates_keep_the_uns_total():
    rates = un_rates.fertility_rates("NER", 1990.5)
    official = load_bundled("world").rows("official_tfr", ["NER"], [1990])["tfr"].item()
    assert rates.index.tolist() == [15, 20, 25, 30, 35, 40, 45]
    assert 5 * rates.sum() == pytest.approx(official, abs=1e-4)


def test_life_expectancy_is_close_to_that_of_an_earlier_revision(reference_data):
    """The revisions differ by about a year; a wrong country or sex would differ by four or more."""
    world = load_bundled("world")
    earlier = pd.read_csv(
        reference_data / "world/life_expectancy_wpp2019.csv", dtype={"area_id": str}
    )
    codes = world.areas.table.loc[world.tables["death_rates"]["area_id"].unique(), "code"]
    earlier = earlier.query("period_start == 2005").merge(
        codes.rename_axis("iso3").reset_index(), left_on="area_id", right_on="code"
    )
    ours = [life_expectancy(row.iso3, 2008.0, row.sex) for row in earlier.itertuples()]
    assert len(earlier) > 350
    assert (earlier["e0"] - ours).abs().median() < 1


def test_migration_is_per_person_and_signed():
    assert 0.01 < Rates("ARE").net_migration(2000.5).value < 0.2
    assert -0.05 < Rates("ALB").net_migration(2000.5).value < -0.005


@given(st.sampled_from(["NER", "JPN", "BRA"]), st.floats(2000.5, 2010.5))
def test_rates_between_two_tables_lie_between_them(country, year):
    first, found, last = (
        Rates(country).death_rates(y, "male").value for y in (2000.5, year, 2010.5)
    )
    assert ((found - first) * (found - last) <= 1e-15).all()


@given(st.sampled_from(["NER", "JPN", "RUS"]), st.floats(1945, 2105))
def test_both_sexes_lie_between_women_and_men(country, year):
    female, both, male = (
        Rates(country).death_rates(year, s).value for s in ("female", "both", "male")
    )
    assert both.index.tolist() == [0, 1, *range(5, 101, 5)]
    assert ((both - female) * (both - male) <= 1e-15).all()


@pytest.mark.parametrize(
    ("country", "year", "message"),
    [
        ("SOM", 2020, "no death rates for Somalia"),
        ("XYZ", 2020, "no death rates for 'XYZ'"),
        ("SWE", 1900, "run from 1950 to 2100"),
    ],
)
def test_what_the_un_lacks_is_named(country, year, message):
    with pytest.raises(MissingDataError, match=message):
        un_rates.child_mortality(country, year)


def test_the_pandemic_stays_in_its_years():
    """WPP 2019 gives Mexican men 72.1 years in 2015-2020."""
    before, during, after = (life_expectancy("MEX", y, "male") for y in (2018.0, 2020.5, 2024.5))
    assert before == pytest.approx(72.1, abs=1)
    assert during < before - 4 and after > before


@pytest.mark.parametrize(("country", "year"), [("MEX", 2020), ("HTI", 2010), ("BRA", 1990)])
def test_a_tenth_years_rates_are_the_published_ones(country, year):
    published = load_bundled("world").rows("death_rates", [country], [year]).query("sex == 'male'")
    found = Rates(country).death_rates(year + 0.5, "male").value
    assert found.to_numpy() == pytest.approx(published["death_rate"].to_numpy())


def test_haitis_earthquake_stays_in_its_year():
    assert life_expectancy("HTI", 2011.5, "male") > life_expectancy("HTI", 2010.5, "male") + 10


def test_syrias_exodus_is_seen():
    assert Rates("SYR").net_migration((2010.5, 2020.5)).value < -0.015


@given(st.sampled_from(["SYR", "SOM", "KWT"]), st.floats(1950, 2080), st.floats(0.1, 9))
def test_a_periods_migration_is_the_mean_of_its_halves(country, start, half):
    ends = [(start, start + 2 * half), (start, start + half), (start + half, start + 2 * half)]
    whole, first, second = (Rates(country).net_migration(period).value for period in ends)
    assert whole == pytest.approx((first + second) / 2, abs=1e-5)


def test_migration_is_close_to_the_uns_own_in_countries_held_out(recordings):
    countries = sorted(load_bundled("world").tables["death_rates"]["area_id"].unique())[1::8]
    before, now = (
        abs(migration_errors(method, countries)["WPP 2024"]).mean()
        for method in ("interpolated", "popest")
    )
    assert now < before / 2


def test_rates_beyond_the_uns_are_called_ours():
    assert "popest" not in un_rates.source("death_rates", "KEN", np.array([2025, 2100.5]))
    assert "held level by popest" in un_rates.source("death_rates", "KEN", np.array([2105.0]))
    assert "held level by popest" in un_rates.source("migration_rates", "SOM", np.array([2040.0]))
