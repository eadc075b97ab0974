import numpy as np
import pandas as pd
import pytest

from benchmarks.vital_rates_coale_demeny import fit_curves, relative_errors
from popest_core.methods.vital_rates.coale_demeny import CURVES_FILE, convert, model_levels
from popest_core.methods.vital_rates.estimators.child_survival import CHILD_AGES, brass_trussell
from tests.vital_rates.running import CHILD_SURVIVAL, figure, run
from tests.vital_rates.test_pf_ratio import brass_polynomial

AGES = range(15, 50, 5)


@pytest.fixture(scope="module")
def tables(reference_data):
    return pd.read_csv(reference_data / "reference/coale_demeny_child_q.csv")


@pytest.fixture(scope="module")
def cases(reference_data):
    cases = pd.read_csv(reference_data / "reference/child_mortality.csv").groupby(["family", "sex"])
    assert len(cases) == 12
    return cases


def typed(case):
    names = {"born": "children_ever_born", "dead": "children_dead"}
    return case[["age", "women", "born", "dead"]].rename(columns=names)


def test_matches_u5mr_given_the_published_tables(cases, tables):
    for (family, sex), case in cases:
        women, born, dead = case[["women", "born", "dead"]].to_numpy().T
        risks, years_before = brass_trussell(born / women, dead / born, family)
        levels = tables[(tables["family"] == family) & (tables["sex"] == sex)]
        q5 = [convert(risk, age, 5, levels)[0] for risk, age in zip(risks, CHILD_AGES, strict=True)]
        np.testing.assert_allclose(risks, case["qx"], atol=1e-6)
        np.testing.assert_allclose(years_before, case["years_before"], atol=1e-6)
        np.testing.assert_allclose(q5, case["q5"], atol=1e-6)


def test_the_page_differs_from_u5mr_by_no_more_than_the_curves_error(cases, tables):
    largest_error = relative_errors(tables).max()
    for (family, sex), case in cases:
        rows = run(CHILD_SURVIVAL, table=typed(case), family=family, sex=sex, date=1976.7).details[
            "By age"
        ]
        np.testing.assert_allclose(rows["q5"], 1000 * case["q5"], rtol=largest_error)
        np.testing.assert_allclose(rows["date"], 1976.7 - case["years_before"], atol=1e-6)


def test_the_shipped_curves_are_the_scripts_and_follow_the_tables(tables):
    pd.testing.assert_frame_equal(pd.read_csv(CURVES_FILE), fit_curves(tables), atol=2e-6)
    assert relative_errors(tables).mean() < 0.003


@pytest.mark.parametrize("family", ["north", "south", "east", "west"])
@pytest.mark.parametrize("level", [8, 14, 20])
def test_recovers_constant_model_mortality(tables, family, level):
    row = tables.set_index(["family", "sex", "level"]).loc[family, "both", level]
    ages, ago = np.arange(15.05, 50, 0.1), np.arange(0.05, 40, 0.1)
    risks = [0, *(row[f"q{age}"] for age in CHILD_AGES)]
    dying = np.interp(np.cbrt(ago), np.cbrt([0, *CHILD_AGES]), risks)
    births = 1e4 * brass_polynomial(ages[:, None] - ago).reshape(7, 50, -1).mean(axis=1)
    table = {
        "age": AGES,
        "women": [1e5] * 7,
        "children_ever_born": births.sum(axis=1),
        "children_dead": births @ dying,
    }
    result = run(CHILD_SURVIVAL, table=table, family=family)
    assert result.figures[0].value == pytest.approx(1000 * row["q5"], rel=0.03)


def test_dates_a_decline_in_a_simulated_country():
    rows = run(CHILD_SURVIVAL, mortality_decline=4, sample_size=1e8).details["By age"][1:5]
    np.testing.assert_allclose(rows["q5"], rows["truth"], rtol=0.1)
    assert rows["truth"].iloc[-1] > 1.2 * rows["truth"].iloc[0]


def test_no_dead_children_gives_zero_with_an_upper_limit():
    table = {
        "age": AGES,
        "women": [50] * 7,
        "children_ever_born": [0, 40, 80, 110, 130, 140, 140],
        "children_dead": [0] * 7,
    }
    result = run(CHILD_SURVIVAL, table=table)
    estimate = figure(result, "Dying before age 5")
    assert (estimate.value, estimate.low) == (0, 0)
    assert estimate.high == pytest.approx(1000 * np.log(10) / 230)
    assert "No estimate from mothers aged 15–19" in result.cautions[-1]


def test_a_value_off_the_table_is_flagged():
    assert convert(0.1, 2, 5, model_levels("west", "both"))[1]
    q5, within = convert(0.002, 2, 5, model_levels("west", "both"))
    assert not within
    assert 0.002 < q5 < 0.0023
