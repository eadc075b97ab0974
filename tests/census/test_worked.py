"""The census indices against their definitions, age by age, and cases worked by hand."""

from statistics import mean

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from popest_core import analyse
from popest_core.datasets.rates import Rates
from tests.census.tables import place_of, regrouped, schedule
from tests.directions import headline

WOMEN, MEN = np.random.default_rng(1).uniform(0.5, 1.5, (2, 101)) * np.linspace(9000, 900, 101)
FIVE_YEAR = np.arange(0, 81, 5)


def both_sexes(women, men, ages=None, **keys):
    return pd.concat([schedule(women, ages, **keys), schedule(men, ages, sex="male", **keys)])


def tables(rows, name="census", manifest=None, **settings):
    return analyse(name, place_of(rows, **manifest or {}), **settings).result.tables()


def indices(women=WOMEN, men=MEN, **settings):
    table = tables(both_sexes(women, men), **settings)["Indices"].query("area_id == 'a'")
    return table.astype({"sex": str, "index": str}).set_index(["sex", "index"]).sort_index()


def ending_in(digit, first, last):
    return [age for age in range(first, last + 1) if age % 10 == digit]


@pytest.mark.parametrize("pas", [False, True])
def test_whipple_myers_and_bachi(pas):
    found = indices(pas=pas)["value"]
    for sex, people in {"female": WOMEN, "male": MEN, "both": WOMEN + MEN}.items():
        assert found[sex, "whipple"] == approx(500 * people[25:61:5].sum() / people[23:63].sum())
        blended = [
            (digit + 1) * people[ending_in(digit, 10, 89 if pas else 79)].sum()
            + (9 - digit) * people[ending_in(digit, 20, 89)].sum()
            for digit in range(10)
        ]
        myers = sum(abs(100 * count / sum(blended) - 10) for count in blended)
        assert (found[sex, "myers_full"], found[sex, "myers"]) == approx((myers, myers / 2))
        bachi = 0
        for digit, start in enumerate([25, 26, 27, 23, 24] * 2):
            parts = [people[ending_in(digit, s, s + 49)].sum() for s in (start, start + 1)]
            wholes = [people[s : s + 50].sum() for s in (start, start + 1)]
            share = sum(parts) / sum(wholes) if pas else mean(np.divide(parts, wholes))
            bachi += abs(100 * share - 10) / 2
        assert found[sex, "bachi"] == approx(bachi)


@pytest.mark.parametrize(("first", "last"), [(23, 62), (20, 64)])
def test_noumbissi_and_spoorenberg(first, last):
    found = indices(spoorenberg_ages=f"{first}-{last}")["value"]["male"]
    ratios = [
        MEN[ages].sum() / sum(MEN[age - 2 : age + 3].mean() for age in ages)
        for ages in (ending_in(digit, first, last) for digit in range(10))
    ]
    assert [found[f"noumbissi_{digit}"] for digit in range(10)] == approx(ratios)
    assert found["spoorenberg"] == approx(sum(abs(ratio - 1) for ratio in ratios))


def test_the_un_age_sex_accuracy_index():
    women, men = (people[:75].reshape(15, 5).sum(axis=1) for people in (WOMEN, MEN))
    ages = [
        mean(abs(200 * groups[i] / (groups[i - 1] + groups[i + 1]) - 100) for i in range(1, 14))
        for groups in (women, men)
    ]
    sexes = mean(100 * abs(men[i + 1] / women[i + 1] - men[i] / women[i]) for i in range(14))
    found = indices()["value"]
    assert [found[sex, "age_ratio_score"] for sex in ("female", "male")] == approx(ages)
    assert found["both", "sex_ratio_score"] == approx(sexes)
    assert found["both", "age_sex_accuracy"] == approx(3 * sexes + sum(ages))


@pytest.mark.parametrize(
    ("limit", "below", "above"),
    [
        (105, "highly accurate", "fairly accurate"),
        (110, "fairly accurate", "approximate"),
        (125, "approximate", "rough"),
        (175, "rough", "very rough"),
    ],
)
def test_the_uns_grades_of_whipples_index(limit, below, above):
    women, men = (
        np.where(np.arange(101) % 5, (500 - index) / 4, index)
        for index in (limit - 0.1, limit + 0.1)
    )
    bands = indices(women, men)["band"]
    assert (bands["female", "whipple"], bands["male", "whipple"]) == (below, above)


def test_the_chance_level_of_whipples_index_is_binomial():
    found = indices(np.full(101, 250), np.full(101, 250)).loc["female", "whipple"]
    # Each of 10,000 women has one chance in five of a round age.
    distance = stats.halfnorm(100, 500 * np.sqrt(0.2 * 0.8 / 10_000))
    chance, limit = found["chance"] - 100, found["chance_limit"] - 100
    assert limit / chance == approx((distance.ppf(0.95) - 100) / (distance.mean() - 100), rel=0.02)
    assert chance == approx(distance.mean() - 100, rel=1e-3)


def test_age_and_sex_ratios_and_their_margins():
    rows = both_sexes([400, 900, 600, 50], [500, 450, 300, 50], [0, 5, 10, 15])
    found = tables(rows)["Age and sex ratios"].set_index(["ratio", "sex", "age"]).sort_index()
    # The relative variance of a ratio of Poisson counts is the sum of their reciprocals.
    for key, value, counts in [
        (("age", "female", 5), 180, (900, 1000)),
        (("age", "male", 5), 112.5, (450, 800)),
        (("sex", "both", 0), 125, (500, 400)),
    ]:
        margin = 1.96 * value * np.sqrt(1 / counts[0] + 1 / counts[1])
        assert found.loc[key, ["value", "chance_margin"]].tolist() == approx([value, margin], 1e-4)


def test_a_heap_must_pass_both_five_percent_and_chance():
    large, small = np.full(101, 1e6), np.full(101, 100.0)
    large[[30, 40]], small[[30, 50]] = (1.049e6, 1.051e6), (140, 141)
    # Among 100 a year, 3.5 standard errors of the gap from four neighbours are 40.7.
    heaps = tables(both_sexes(large, small))["Ages"].query("heaped")
    assert heaps[["sex", "age"]].to_numpy().tolist() == [["female", 40], ["male", 50]]


def test_cohort_survival_and_its_interval_from_rounded_shares():
    ages = [0, 5, 10, 15]
    rows = pd.concat(
        [
            both_sexes([400, 300, 200, 100], [500, 300, 100, 100], ages),
            both_sexes([700, 600, 240, 460], [900, 400, 150, 550], ages, year=2005),
        ]
    )
    place = place_of(rows, share_rounding=0.01)
    # Shares rounded to 1% make steps of 10 people at first, and of 20 later.
    deviation = np.sqrt(stats.uniform(0, 20).var() + stats.uniform(0, 1.5 * 10).var()) / 400
    result = analyse("cohort_survival", place, sex="female").result
    line = result.headlines()[0]
    assert (line.low, line.value, line.high) == approx(
        stats.norm(1.5, deviation).ppf([0.1, 0.5, 0.9]), abs=1e-5
    )
    assert headline(result, "All cohorts' survival").value == approx(840 / 700)
    assert headline(result, "Cohorts that grew").value == 1
    both = analyse("cohort_survival", place).result.headlines()[0]
    deviation = np.sqrt(2 * (20**2 + (10 * 1000 / 900) ** 2) / 12) / 900
    assert both.high == approx(stats.norm(1000 / 900, deviation).ppf(0.9), abs=1e-5)


@pytest.mark.parametrize("sex", ["female", "male"])
def test_expected_survival_follows_the_uns_mean_rates_between_the_censuses(sex):
    rows = pd.concat(regrouped(WOMEN, FIVE_YEAR, year=year) for year in (2000, 2010))
    found = tables(rows, "cohort_survival", {"country": "RUS"}, sex=sex, cohort_age=30)
    rates = Rates("RUS").death_rates((2000.5, 2010.5), sex).value
    hazard = rates.loc[[30, 35, 40]] @ np.array([2.5, 5, 2.5])
    expected = found["Mapped cohort"].query("area_id == 'a'")["expected"].item()
    assert -np.log(expected) == approx(hazard, rel=0.02)


def test_the_labs_flaws_on_a_level_population():
    flaws = {"heaping": 0, "child_undercount": 20, "exaggeration": 30}
    rows = both_sexes(np.full(101, 1000), np.full(101, 1000))
    found = tables(rows, "census_lab", **flaws)["Before and after"].set_index("measure")
    assert found.loc["children", ["before", "after"]].tolist() == approx([100, 80])
    # Five ages can cross 70, and five 60; on average 7/8 and 3/8 of the full share do.
    elderly = [100 * 31 / 41, 100 * (31 + 1.5 * 7 / 8) / (41 + 1.5 * 3 / 8)]
    assert found.loc["elderly", ["before", "after"]].tolist() == approx(elderly)
    flaws = {"heaping": 20, "rounding_to_tens": 50, "exaggeration": 0}
    ages = tables(rows, "census_lab", **flaws)["Ages"].query("sex == 'male'").set_index("age")
    assert ages.loc[[40, 41, 45], "population"].tolist() == approx([2300, 800, 1300])


def test_a_survey_of_two_groups_worked_by_hand():
    # True populations of 1,000 and 3,000, with 100 and 600 missed, and 50 and 600 wrong records.
    names = ("name", "census", "surveyed", "matched", "checked", "erroneous")
    groups = [("a", 950, 1000, 900, 1900, 100), ("b", 3000, 500, 400, 1000, 200)]
    strata = [dict(zip(names, group, strict=True)) for group in groups]
    place = place_of(regrouped(WOMEN, FIVE_YEAR))
    result = analyse("dual_system", place, source="entered", strata=strata).result
    assert [line.value for line in result.headlines()] == approx(
        [1.25, 17.5, 16.25, 33.75, 98.75, 4000]
    )


def test_the_share_missed_has_jeffreys_interval_on_the_effective_sample():
    stratum = {"name": "a", "census": 900, "surveyed": 40, "matched": 36}
    rows, levels = regrouped(WOMEN, FIVE_YEAR), ["q05", "q10", "q90", "q95"]
    found = tables(rows, "dual_system", source="entered", strata=[stratum], design_effect=2)
    ends = found["Census errors"].set_index("quantity").loc["omissions", levels].to_numpy(float)
    assert stats.beta(2.5, 18.5).cdf(ends / 100) == approx([0.05, 0.1, 0.9, 0.95], abs=0.007)


@pytest.mark.parametrize(
    ("index", "band"),
    [(19.9, "accurate"), (20.1, "inaccurate"), (39.9, "inaccurate"), (40.1, "highly inaccurate")],
)
def test_the_uns_grades_of_the_accuracy_index(index, band):
    # Men rise in a straight line against level women, so only the sex ratio scores.
    men = 1e6 * (1 + index / 300 * np.arange(17))
    rows = tables(both_sexes(np.full(17, 1e6), men, FIVE_YEAR))["Indices"].set_index("index")
    assert rows.loc[["age_sex_accuracy"], ["value", "band"]].iloc[0].tolist() == [
        approx(index),
        band,
    ]


@pytest.mark.parametrize(
    ("age", "factor", "topic"),
    [
        (10, 1.03, "Coverage of children"),
        (30, 1.06, "Cohorts that grow"),
        (30, 0.94, "Cohorts that shrink"),
        (65, 1.11, "Too many survivors at older ages"),
    ],
)
def test_a_cohort_is_remarked_on_once_it_strays_far_enough_from_the_uns_survival(
    age, factor, topic
):
    def cautions(second):
        rows = censuses(second)
        return set(tables(rows, manifest=danish)["Summary"].query("verdict == 'caution'")["topic"])

    def censuses(second):
        first = schedule(np.full(17, 1e6), FIVE_YEAR)
        return pd.concat([first, schedule(second, FIVE_YEAR, year=2010)])

    danish = {"country": "DNK"}
    cohorts = tables(censuses(np.full(17, 1e6)), "cohort_survival", danish)["Cohort survival"]
    second = 1e6 * np.array([1, 1, *cohorts.query("area_id == 'a'")["expected"], 1])
    assert topic in cautions(second * np.where(age == FIVE_YEAR, factor, 1))
    assert topic not in cautions(second * np.where(age == FIVE_YEAR, (1 + factor) / 2, 1))
