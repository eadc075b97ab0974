"""Yearly populations by single age."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import popest_core as popest
from popest_core.demography.graduation import bend_to_groups
from tests.reconcile.stable import OPEN_AGE, YEARS, people, stable_place
from tests.support import open_app, run_command

EXACT = {
    **dict.fromkeys(("first_coverage", "second_coverage", "third_coverage"), (99.9, 100.1)),
    **dict.fromkeys(("child_undercount", "young_adult_undercount", "male_undercount"), (0, 0)),
    "old_age_overcount": (0, 0),
    "age_group_error": 0.5,
    "birth_completeness": (99, 100),
    "in_migration": (1, 2),
    "out_migration": (1, 2),
}


@pytest.fixture(scope="module")
def result():
    return popest.reconcile(stable_place(), years=YEARS, **EXACT).result


@pytest.fixture(scope="module")
def yearly(result):
    return result.tables()["yearly_populations"]


def test_single_ages_add_up_to_the_reconciled_groups(result, yearly):
    groups = result.rows("population").set_index(["year", "sex", "age"])["mean"]
    added = yearly.groupby(["year", "sex", yearly["age"] // 5 * 5])["mean"].sum()
    np.testing.assert_allclose(added[groups.index], groups)


def test_a_known_population_is_found_at_every_age_in_every_year(yearly):
    assert yearly["year"].unique().tolist() == list(range(1991, 2011))
    for (year, sex), rows in yearly.groupby(["year", "sex"]):
        true = people(sex, year + 0.5, [*range(OPEN_AGE + 1), np.inf])
        # Beside the open group, the graduation has no neighbour to lean on.
        np.testing.assert_allclose(rows["q50"][:75], true[:75], rtol=0.02)
        assert ((rows["q10"] < true) & (true < rows["q90"])).mean() > 0.95


def test_cohorts_run_smoothly_through_a_census(yearly):
    women = yearly[(yearly["sex"] == "female") & yearly["age"].between(2, 60)]
    cohorts = women.assign(born=women["year"] - women["age"]).pivot(
        index="year", columns="born", values="mean"
    )
    assert np.nanmax(abs(np.diff(np.log(cohorts), 2, axis=0))) < 0.003


def test_censuses_at_other_dates_give_the_mid_years_between_them():
    dates = {2000: date(2000, 10, 1), 2010: date(2010, 4, 1)}
    place = stable_place({"reference_dates": dates})
    yearly = popest.reconcile(place, years=(2000, 2010), sex="male").result.yearly()
    assert yearly["year"].unique().tolist() == list(range(2001, 2010))
    assert set(yearly["sex"]) == {"male"}
    assert yearly.groupby("year")["mean"].sum().is_monotonic_increasing


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(0.01, 1e6), min_size=2, max_size=20))
def test_bending_meets_any_groups_and_stays_positive(counts):
    groups = np.repeat(np.eye(len(counts)), 5, axis=0)
    bent = bend_to_groups(
        np.ones((1, len(groups))), np.arange(len(groups)), groups, np.array([counts])
    )
    assert (bent > 0).all()
    np.testing.assert_allclose(bent @ groups, [counts])


def test_the_command_prints_them_and_saves_a_dataset_that_others_take(capsys, tmp_path):
    saved = tmp_path / "yearly.zip"
    status, printed, _ = run_command(
        capsys, "reconcile", "morocco", "--yearly", "--save-dataset", saved
    )
    rows, dataset = pd.read_csv(io.StringIO(printed)), popest.open_source(saved)
    assert (status, dataset.manifest.nature, dataset.years) == (0, "estimate", [*range(2015, 2025)])
    assert dataset.tables["population"]["population"].sum() == pytest.approx(rows["mean"].sum())
    assert 1.7 < popest.fertility(dataset).headline("tfr_women").value < 2.5


def test_the_page_offers_them_as_a_dataset():
    app = open_app("reconcile", data="sweden", mode="counts", view="yearly")
    next(button for button in app.button if button.label == "Use as a dataset").click().run()
    assert not app.exception
    assert "sweden-yearly" in app.session_state["drawing"].url["data"]
