"""Methods that rest on women's and orphans' answers, against the published coefficients."""

from statistics import stdev

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.directions import headline
from tests.vital_rates.worked import Z90, assert_lognormal, columns, published, worked

RATES = np.array([0.1, 0.25, 0.24, 0.19, 0.13, 0.07, 0.02])
PARITIES = np.array([0.3, 1.5, 3.0, 4.2, 5.0, 5.6, 5.9])
WOMEN = np.array([2000, 1800, 1500, 1300, 1100, 900, 700])
MOTHERS = {"age": range(15, 50, 5), "women": WOMEN, "children_ever_born": WOMEN * PARITIES}
BIRTHS = MOTHERS | {"births_last_year": WOMEN * RATES}
SHARE_DEAD = np.array([0.08, 0.09, 0.11, 0.12, 0.14, 0.16, 0.18])
CHILDREN = MOTHERS | {"children_dead": WOMEN * PARITIES * SHARE_DEAD}
ALIVE = np.array([0.97, 0.95, 0.92, 0.88, 0.82, 0.74, 0.63, 0.5, 0.36])
ORPHANS = {"age": range(5, 50, 5), "respondents": [1000] * 9, "mother_alive": 1000 * ALIVE}


@pytest.mark.parametrize("timing", ["census", "birth"])
def test_implied_parities_follow_manual_x(timing):
    terms = published("manual_x_fertility")[[f"{timing}_{term}" for term in "abc"]].to_numpy()
    cumulated = [0, 0.5, 1.75, 2.95, 3.9, 4.55, 4.9]
    neighbour = [0.25, 0.24, 0.19, 0.13, 0.07, 0.02, 0.07]
    implied = cumulated + (terms * np.transpose([RATES, neighbour, [5] * 7])).sum(axis=1)
    result = worked("pf_ratio", BIRTHS, age_at_census=timing == "census", ages=(20, 25))
    rows = columns(result, "By age")
    assert rows["implied_parity"] == approx(implied)
    assert rows["pf_ratio"] == approx(PARITIES / implied)
    tfr = 5 * (1.5 / implied[1] + 3 / implied[2]) / 2
    assert [line.value for line in result.headlines()] == approx([tfr, tfr, 5])


def test_rates_are_moved_to_the_mothers_age_at_the_birth_as_in_manual_x():
    x, y, z = published("manual_x_fertility")[["x", "y", "z"]].to_numpy().T
    w = [0, *(x[i] + y[i] * RATES[i] / 5 + z[i] * RATES[i + 1] / 5 for i in range(6)), 0]
    f = [*RATES, 0]
    moved = np.array([(1 - w[i]) * f[i] + w[i + 1] * f[i + 1] for i in range(7)])
    rows = columns(worked("pf_ratio", BIRTHS), "By age")
    assert rows["adjusted_rate"] == approx(rows["pf_ratio"][1] * moved)
    registered = columns(worked("pf_ratio", BIRTHS, age_at_census=False), "By age")
    assert registered["adjusted_rate"] == approx(registered["pf_ratio"][1] * RATES)


def test_births_under_15_enter_the_parities_and_the_tfr():
    girls = {"age": 10, "women": 1000, "children_ever_born": 20, "births_last_year": 10}
    result = worked("pf_ratio", {name: [girls[name], *BIRTHS[name]] for name in girls})
    without = columns(worked("pf_ratio", BIRTHS), "By age")["implied_parity"]
    assert columns(result, "By age")["implied_parity"] == approx(without + 0.05)
    assert [line.value for line in result.headlines()] == approx(
        [5.05 * 1.5 / (without[1] + 0.05), 5 * 1.5 / without[1], 5.05]
    )


def test_the_pf_interval_and_prior():
    result = worked("pf_ratio", BIRTHS, method_error=3)
    # 2,700 children at 20-24; 650 of last year's 1,477 births were to women under 25.
    sampling = np.sqrt(1 / 2700 + 1 / 650 - 1 / 1477)
    errors = sampling, stdev(np.log(columns(result, "By age")["pf_ratio"][1:4])), 0.03
    tfr = result.headlines()[0]
    assert_lognormal(tfr, *errors)
    reach = np.exp(Z90 * np.linalg.norm(errors))
    assert result.priors["tfr"] == approx((tfr.value / reach, tfr.value * reach))


@pytest.mark.parametrize("correction", ["mean_age", "by_age"])
def test_slow_change_inflates_pf_by_its_rate_times_the_mean_age_of_the_children(correction):
    level = np.full(7, 0.1)
    table = MOTHERS | {"births_last_year": WOMEN * level, "earlier_rate": level * np.exp(0.0008)}
    result = worked("pf_ratio", table, years_apart=8, change_correction=correction)
    # With level fertility from 15, a mother's children are aged half her years since then.
    mean_ages = (np.arange(32.5, 50, 5) - 15) / 2
    factors = columns(result, "By age")["change_factor"][3:]
    assert np.log(factors) / 0.0001 == approx(mean_ages, abs=0.45)


@pytest.mark.parametrize("family", ["north", "south", "east", "west"])
def test_child_mortality_follows_trussells_tables(family):
    terms = published("manual_x_trussell").query("family == @family")
    rows = columns(worked("child_survival", CHILDREN, family=family, date=2000), "By age")
    # P(1)/P(2) is 0.2 and P(2)/P(3) is 0.5.
    multipliers = terms[["a", "b", "c"]].to_numpy() @ [1, 0.2, 0.5]
    assert rows["dying_by_child_age"] == approx(SHARE_DEAD * multipliers)
    assert 2000 - rows["date"] == approx(terms[["e", "f", "g"]].to_numpy() @ [1, 0.2, 0.5])
    assert rows["child_age"].tolist() == [1, 2, 3, 5, 10, 15, 20]
    risks = 1000 * rows["dying_by_child_age"]
    assert (rows["q1"][0], rows["q5"][3]) == approx((risks[0], risks[3]))
    assert (rows["q5"][:3] > risks[:3]).all()
    assert (rows["q5"][4:] < risks[4:]).all()


@pytest.mark.parametrize(
    ("sex", "logits"),
    [("female", (-1.2828, -1.0842, -1.0329)), ("male", (-1.3009, -1.1444, -1.0968))],
)
def test_conversion_follows_the_west_table_with_a_life_expectancy_of_60(sex, logits):
    q1, q5, q10 = 1 / (1 + np.exp(-2 * np.array(logits)))
    multiplier = 1.1865 + 0.2 * 0.3080 - 0.5 * 0.4452
    table = MOTHERS | {"children_dead": WOMEN * PARITIES * q10 / multiplier}
    rows = columns(worked("child_survival", table, sex=sex), "By age")
    assert (rows["q1"][4], rows["q5"][4]) == approx((1000 * q1, 1000 * q5), rel=0.01)


def test_child_mortality_is_a_mean_weighted_by_children():
    result = worked("child_survival", CHILDREN, ages=(20, 25), method_error=4)
    rows, weights = columns(result, "By age"), [0, 3 / 8, 5 / 8, 0, 0, 0, 0]
    means = [rows[name] @ weights for name in ("q5", "q1", "years_before")]
    assert [line.value for line in result.headlines()] == approx(means)
    families = columns(result, "Families")["q5"].reshape(4, 7) @ weights
    for line in result.headlines()[:2]:
        assert_lognormal(line, 1 / np.sqrt(243 + 495), stdev(np.log(families)), 0.04)


def test_orphanhood_follows_timaeus():
    terms = published("timaeus_1992")
    rows = columns(worked("orphanhood", ORPHANS, mean_age=26), "By age")
    survival = terms[["a", "b"]].to_numpy() @ [1, 26] + terms["c"].to_numpy() * ALIVE
    assert rows["survival_from_25"] == approx(survival)

    def alive(alpha, logit):
        return 1 / (1 + np.exp(2 * (alpha + logit)))

    def misfit(alpha, logit, target):
        return alive(alpha, logit) / alive(alpha, -0.8841) - target

    groups = zip(terms["logit"], survival, strict=True)
    alpha = np.array([brentq(misfit, -3, 3, group) for group in groups])
    assert rows["alpha"] == approx(alpha)
    assert rows["q45_15"] == approx(1000 - 1000 * alive(alpha, -0.3187) / alive(alpha, -0.9956))


def test_orphanhood_is_dated_as_by_brass_and_bamgboye():
    result = worked("orphanhood", ORPHANS, mean_age=26, ages=(20, 25), date=2000, method_error=5)
    # N/2 x [1 - ln(S)/3 + ln((54 - N)/54)/3], for N = 22.5 and 27.5.
    years = [11.25 * (1 + 0.042611 - 0.179666), 13.75 * (1 + 0.066150 - 0.237280)]
    rows = columns(result, "By age")
    assert 2000 - rows["date"][3:5] == approx(years, abs=1e-4)
    assert headline(result, "Years before the census").value == approx(np.mean(years), abs=1e-4)
    estimate, groups = result.headlines()[0], rows["q45_15"][3:5]
    assert estimate.value == approx(groups.mean())
    assert_lognormal(estimate, stdev(np.log(groups)), 0.05, 1 / np.sqrt(120 + 180))
