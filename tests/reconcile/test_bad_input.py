"""Data and priors that cannot be reconciled get a message that names the fault."""

import numpy as np
import pandas as pd
import pytest

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.errors import InputError, MissingDataError
from popest_core.methods.reconcile.analysis import LAB
from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileLabSettings, ReconcileSettings
from tests.reconcile.stable import stable_place

DEFAULT = ReconcileSettings(years=(2000, 2010))


def sexes_together(rows):
    keys = ["area_id", "year", "age", "age_span"]
    totals = rows.drop(columns="sex").groupby(keys, dropna=False, observed=True, as_index=False)
    return totals.sum().assign(sex="both")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"population": lambda rows: rows.query("year == 2010")}, r"only one census \(2010\)"),
        (
            {"population": lambda rows: rows.query("year != 2000 or age != 35")},
            "35–39 of women is missing for Stableland, 2000",
        ),
        (
            {"population": lambda rows: rows.query("year != 2000 or age < 80")},
            "needs five-year age groups up to an open",
        ),
        (
            {
                "population": lambda rows: rows.assign(
                    population=rows["population"] * (rows["sex"] == "male")
                )
            },
            "counts no women",
        ),
        (
            {"deaths": lambda rows: rows.assign(deaths=rows["deaths"] * 1000)},
            "more deaths than people at age 0",
        ),
        ({"manifest": {"country": None}, "deaths": None}, "no country whose UN death rates"),
        ({"manifest": {"country": None}, "births": None}, "no country whose UN fertility rates"),
    ],
)
def test_faulty_data(changes, message):
    with pytest.raises(InputError, match=message):
        reconcile(stable_place(**changes), DEFAULT)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"years": (1991, 2010)}, "1991 and 2010 is 19.0 years"),
        ({"years": (2000, 2022)}, "no census in 2022"),
        ({"years": (2010,)}, "two or three different census years"),
        ({"years": (2010, 2010)}, "two or three different census years"),
        ({"first_coverage": (99, 95)}, "first census is 99 to 95. Give the lower end first"),
        ({"birth_completeness": (90, 120)}, "Completeness of births is 90 to 120"),
        ({"by_year": {2000: {"tfr": (-1, 2)}}}, "Total fertility rate is -1 to 2"),
        ({"pooling_weight": 1.5}, "Pooling weight is 1.5"),
        ({"rates_from": "Atlantis"}, "must come from a country"),
    ],
)
def test_impossible_settings(values, message):
    with pytest.raises(InputError, match=message):
        reconcile(stable_place(), ReconcileSettings(**values))


@pytest.mark.parametrize(
    "changes",
    [
        {"manifest": {"country": None}},
        {"deaths": sexes_together},
        {"population": sexes_together},
        {"population": lambda rows: rows.query("sex == 'male'")},
        {"deaths": lambda rows: rows.query("age != 20 and year == 2010")},
        {"births": lambda rows: rows.query("year == 2010")},
    ],
)
def test_partial_data_give_about_the_same_answer(changes):
    whole, partial = (
        reconcile(place, DEFAULT) for place in (stable_place(), stable_place(**changes))
    )
    assert np.isfinite(partial.estimates.filter(regex=r"^q\d").to_numpy()).all()
    assert "Registered deaths" in partial.priors.set_index("prior").at["Ages at death", "source"]
    for quantity, tolerance in (("total_undercount", 0.02), ("total_deaths", 0.1)):
        usual, found = (
            r.rows(quantity, sex=partial.everyone)["q50"].to_numpy() for r in (whole, partial)
        )
        scale = 100 if quantity == "total_undercount" else usual
        assert (abs(found - usual) / scale).max() < tolerance


def test_a_register_of_other_years_is_said_to_be_unused():
    result = reconcile(stable_place(deaths=lambda rows: rows.query("year == 1991")), DEFAULT)
    assert "registered deaths are not used" in result.notes()[0]


def test_a_country_without_un_mortality_runs_on_the_users_range():
    somalia = Place.of(load_bundled("world"), "SOM", 2010)
    with pytest.raises(MissingDataError, match="set the child mortality range"):
        reconcile(somalia, ReconcileSettings())
    result = reconcile(somalia, ReconcileSettings(child_mortality=(150, 190)))
    assert result.rows("life_expectancy", "premodel")["q50"].between(42, 58).all()


def test_a_hamlet_with_empty_age_groups_has_a_result():
    result = reconcile(Place.of(load_bundled("morocco"), "Gleibat El Foula"), ReconcileSettings())
    assert (result.rows("population", "observed")["q50"] == 0).any()
    assert pd.notna(result.estimates.filter(regex=r"^q\d")).all(axis=None)
    assert result.rows("population")["q025"].min() > 0


def test_the_lab_refuses_real_censuses(morocco):
    with pytest.raises(MissingDataError, match="real censuses"):
        LAB.run(morocco, ReconcileLabSettings())
