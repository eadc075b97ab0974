import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from popest_core.errors import InputError
from popest_core.methods.vital_rates.estimators.orphanhood import (
    RESPONDENT_AGES,
    WEST_FEMALE_LOGITS,
    maternal_orphanhood,
    mean_age_of_mothers,
)
from tests.vital_rates.running import ORPHANHOOD, figure, run
from tests.vital_rates.test_pf_ratio import brass_polynomial


def test_matches_home(reference_data):
    case = pd.read_csv(reference_data / "reference/orphanhood.csv")
    rows = maternal_orphanhood(
        case["age"].to_numpy(), case["mother_alive"].to_numpy(), case["M"][0]
    )
    np.testing.assert_allclose(rows["survival_from_25"], case["survival_from_25"], atol=1e-6)
    np.testing.assert_allclose(rows[["alpha", "q45_15"]], case[["alpha", "q45_15"]], atol=0.0002)
    np.testing.assert_allclose(
        case["date"] - rows["years_before"], case["reference_date"], atol=1e-6, rtol=0
    )


def test_matches_the_published_example_on_its_standard(reference_data):
    case = pd.read_csv(reference_data / "reference/orphanhood_iraq_published.csv")
    survivors = [0.8868, 0.8763, 0.8621, 0.8467, 0.8296, 0.8094, 0.7845, 0.7527, 0.7096, 0.6515]
    survivors += [0.5724, 0.4700, 0.3443]
    standard = dict(zip(range(15, 76, 5), -logit(survivors) / 2, strict=True))
    rows = maternal_orphanhood(
        case["age"].to_numpy(), case["mother_alive"].to_numpy(), 28.2807, standard
    )
    np.testing.assert_allclose(rows["q45_15"], case["q45_15"], atol=0.0015)
    dated = case["reference_date"].notna()
    assert dated.sum() >= 7
    np.testing.assert_allclose(
        1997.79 - rows["years_before"][dated], case["reference_date"][dated], atol=0.1, rtol=0
    )


def test_groups_past_the_turn_of_the_dates_are_dropped_and_named(reference_data):
    case = pd.read_csv(reference_data / "reference/orphanhood.csv")
    result = run(ORPHANHOOD, table=case[["age", "mother_alive"]], mean_age=28.28, ages=(20, 45))
    assert result.details["By age"].query("used")["age"].tolist() == [20, 25, 30, 35]
    assert "40–44, 45–49" in result.cautions[0]


def test_further_cases_run_with_rows_missing(reference_data):
    cases = pd.read_csv(reference_data / "reference/further-inputs/orphanhood.csv")
    for _, case in cases.groupby("case"):
        result = run(ORPHANHOOD, table=case[["age", "mother_alive"]], mean_age=case["M"].iloc[0])
        assert 100 < result.figures[0].value < 250


@pytest.mark.parametrize("alpha", [-0.2, 0.1, 0.4])
def test_recovers_constant_west_mortality(alpha):
    def survivors(age):
        # The standard's logits at 80 and 90 extend it for the oldest mothers.
        logits = WEST_FEMALE_LOGITS | {80: 0.6087, 90: 1.6692}
        return expit(-2 * (alpha + np.interp(age, list(logits), list(logits.values()))))

    mothers = np.arange(15.25, 48, 0.5)
    births = brass_polynomial(mothers) * survivors(mothers) * np.exp(-0.02 * mothers)
    alive = (
        survivors(mothers + np.arange(5.5, 50)[:, None])
        / survivors(mothers)
        @ births
        / births.sum()
    )
    table = {"age": RESPONDENT_AGES, "mother_alive": alive.reshape(9, 5).mean(axis=1)}
    result = run(ORPHANHOOD, table=table, mean_age=np.average(mothers, weights=births))
    assert result.figures[0].value == pytest.approx(
        1000 * (1 - survivors(60) / survivors(15)), rel=0.05
    )


def test_mean_age_follows_equation_4_49():
    assert mean_age_of_mothers(np.array([20, 25]), np.array([300, 100])) == 23.25
    table = {"age": [20, 25], "mother_alive": [0.9, 0.85], "births_last_year": [300, 100]}
    assert figure(run(ORPHANHOOD, table=table), "Mean age of mothers").value == 23.25


def test_impossible_survival_is_refused():
    with pytest.raises(InputError, match="few mothers die"):
        run(ORPHANHOOD, table={"age": [20, 25], "mother_alive": [1, 1]})
