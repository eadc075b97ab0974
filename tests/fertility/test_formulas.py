"""The papers' printed figures, and their model worked out afresh from their equations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.fertility_data import WHOLE, dataset_of
from popest_core import analyse
from popest_core.datasets import un_rates
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.demography.log_quadratic import log_death_rates
from popest_core.demography.priors import prior_from_range
from popest_core.methods.fertility import age_patterns, comparisons, pyramids
from tests.fertility.samples import (
    YEAR,
    dataset,
    estimates,
    life_tables,
    pyramid,
    with_known_tfr,
    with_life_tables,
)

DECILES, FIGURES = [0.1, 0.5, 0.9], ["q10", "tfr", "q90"]
Z_90, Z_80 = 1.6449, 1.2816
# Schmertmann and Hauer (2019), section 4.1.2 and appendix B.
MEAN = np.array([0, 1.39, 1.59, 1.23, 0.45, -0.89, -3.44])
COMPONENTS = np.array(
    [[0, 0.27, 0.54, 0.73, 0.88, 1.04, 1.52], [0, 0.32, 0.51, 0.51, 0.35, 0.05, -0.72]]
)
DIRICHLET = [4.7, 14.3, 17.7, 13.5, 7.1, 2.7, 0.7]
# Far from even, so that the age pattern matters.
WOMEN = np.array([9.0, 7, 4, 2, 1, 1, 3])
MEN = np.array([2.0, 3, 9, 6, 2, 4, 1, 5, 3])
EXACT = {"published": True, "pattern_doubt": 0}


def shares_of(log_ratios):
    return np.exp(log_ratios) / np.exp(log_ratios).sum(axis=-1, keepdims=True)


def children_if_tfr_is_one(parents, shares, under_five, lived):
    """Equation 3.1. `lived` is L(15), L(20) and so on; nobody has children before 15."""
    total = 0
    for group, counted in enumerate(parents):
        earlier = group and shares[..., group - 1] * lived[..., group - 1] / lived[..., group]
        total = total + counted * (earlier + shares[..., group]) / 5 * under_five / 2
    return total


def model_person_years(q5, k, sex):
    """Section 4.2.1: L(0), then L(15) to L(55)."""
    q5, k = np.broadcast_arrays(np.asarray(q5, float), np.asarray(k, float))
    at_one = np.exp(-np.exp(log_death_rates(np.log(q5), k, "female", 0)[..., 0]))
    from_five = np.exp(-5 * np.exp(log_death_rates(np.log(q5), k, sex, 55)[..., 1:]).cumsum(-1))
    lived = 2.5 * (from_five[..., 1:-1] + from_five[..., 2:])
    return (1 + at_one) / 2 + 4 * (at_one + 1 - q5) / 2, lived


def adult_risk(q5, k, sex):
    rates = np.exp(log_death_rates(np.log(np.array(q5)), np.array(k, float), sex, 55))
    return 1000 * (1 - np.exp(-5 * rates[..., -9:].sum(axis=-1)))


def deciles_on(grid, density):
    return np.interp(DECILES, (density.cumsum() - density / 2) / density.sum(), grid)


def fitted(data, area="a", **settings):
    return analyse("fertility", Place.of(data, area), **settings)


def test_the_kanamari_figures_of_section_5():
    place = Place.of(load_bundled("kanamari"))
    result = analyse("fertility", place, published=True, truncate_pattern=False, threshold=9).result
    row, curve = (result.tables()[name] for name in ("TFR by area", "Prior and posterior"))
    assert row["itfr"].item() == pytest.approx(8.74, abs=0.005)
    assert row[FIGURES].iloc[0].tolist() == pytest.approx([7.36, 8.49, 9.85], abs=0.06)
    assert row["chance_above"].item() == pytest.approx(0.31, abs=0.02)
    chances = np.interp([7, 8, 9, 11], curve["tfr"], curve["chance_above"])
    assert chances == pytest.approx([0.96, 0.70, 0.31, 0.02], abs=0.02)
    drawn = deciles_on(curve["tfr"], curve["posterior"])
    assert drawn == pytest.approx(row[FIGURES].iloc[0].tolist(), abs=0.02)
    assert curve["prior"].to_numpy() == pytest.approx(1 / 20)


def test_the_womens_age_patterns_are_the_papers():
    assert age_patterns.PATTERNS["female"].mean == pytest.approx(MEAN, abs=0.005)
    assert age_patterns.PATTERNS["female"].components == pytest.approx(COMPONENTS, abs=0.005)
    assert age_patterns.DIRICHLET.tolist() == DIRICHLET


def test_fathers_are_a_few_years_older_than_mothers():
    values = fitted(dataset(pyramid("a", 2000, 1000, 1000)), sex="both").values()
    ages = np.arange(17.5, 50, 5)
    mean = shares_of(MEAN) @ ages
    assert values["female_mean_age"] == pytest.approx(mean, abs=0.02)
    spread = np.sqrt(shares_of(MEAN) @ (ages - mean) ** 2)
    assert values["female_age_spread"] == pytest.approx(spread, abs=0.02)
    assert 2.5 < values["male_mean_age"] - mean < 4.5
    assert spread < values["male_age_spread"] < spread + 1


def test_a_pattern_model_is_recovered_from_its_own_schedules():
    scores = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) * np.sqrt(3 / 4)
    components = np.array([[0, 1, 1, 2.0], [0, -0.1, -0.1, 0.1]])
    found = age_patterns.fit_pattern_model(0.05 * np.exp([0, 1, 2, -1] + scores @ components))
    assert found.mean == pytest.approx([0, 1, 2, -1])
    assert found.components == pytest.approx(components)


@pytest.mark.parametrize(
    ("method", "multiplier", "error_at_90"),
    [
        ("itfr", 7, 0.107),
        ("itfr+", 7 / 0.85, 0.103),
        ("xtfr", 10.65 - 12.55 * 6 / 27, 0.082),
        ("xtfr+", (10.65 - 12.55 * 6 / 27) / 0.85, 0.074),
    ],
)
def test_the_four_ratios_and_their_errors_in_table_3(method, multiplier, error_at_90):
    data = dataset(pyramid("a", 9e8, 1e8 * WOMEN), pyramid("few", 4, WOMEN), q5=0.2)
    large, few = estimates(data, method)[FIGURES].to_numpy()
    usual = error_at_90 * Z_80 / Z_90 * np.array([-1, 0, 1])
    assert large == pytest.approx(multiplier / 3 * (1 + usual), rel=0.001)
    # Jeffreys's interval for a Poisson count.
    chance = stats.gamma(4.5).ppf([0.1, 0.9]) - 4
    children = 4 + np.sign(chance) * np.sqrt(chance**2 + (4 * usual[2]) ** 2)
    assert few[::2] == pytest.approx(multiplier * children / 27, rel=0.001)


def test_mens_itfr_spans_nine_age_groups():
    row = estimates(dataset(pyramid("a", 7, WOMEN, MEN)), "itfr", sex="male").iloc[0]
    assert row["tfr"] == pytest.approx(9 * 7 / 35)
    assert (row["period_start"], row["period_end"]) == pytest.approx((2015.5, 2020.5), abs=0.01)


@pytest.mark.parametrize(("sex", "parents"), [("female", WOMEN), ("male", MEN)])
@pytest.mark.parametrize(("q5", "k"), [(0.01, 0), (0.25, 3)])
def test_known_schedules_give_the_true_tfr(sex, parents, q5, k):
    shares = shares_of(age_patterns.PATTERNS[sex].mean)
    children = 4e7 * children_if_tfr_is_one(parents, shares, *model_person_years(q5, k, sex))
    data = dataset(pyramid("a", children, 1e7 * WOMEN, 1e7 * MEN))
    risk = adult_risk(q5, k, sex)
    mortality = {
        "child_mortality": (999 * q5, 1001 * q5),
        f"{sex}_adult_mortality": (0.999 * risk, 1.001 * risk),
    }
    row = estimates(data, sex=sex, **EXACT, **mortality).iloc[0]
    assert row["tfr"] == pytest.approx(4, rel=3e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {"published": True},
        {"published": True, "truncate_pattern": False, "pattern_doubt": 150},
        {"published": True, "age_pattern": "dirichlet"},
        {"local_miscount": 12, "shared_miscount": 5, "undercount": 8},
        {"published": True, "tfr": (2, 3)},
        {"published": True, "tfr_prior": "national", "female_centre": 2.5},
    ],
    ids=lambda settings: "-".join(settings),
)
def test_the_posterior_is_that_of_plain_monte_carlo(settings):
    random, size, children = np.random.default_rng(1), 8000, 300
    limit = 2 if settings.get("truncate_pattern", True) else 9
    scores = stats.truncnorm(-limit, limit).ppf(stats.qmc.Halton(2, rng=1).random(size))
    shares = shares_of(MEAN + scores @ COMPONENTS * settings.get("pattern_doubt", 100) / 100)
    if "age_pattern" in settings:
        shares = random.dirichlet(DIRICHLET, size)
    q5 = random.beta(*prior_from_range("beta", 0.05, 0.2), size)
    lived = model_person_years(q5, random.normal(size=size), "female")
    exposure = children_if_tfr_is_one(25 * WOMEN, shares, *lived)
    if "undercount" in settings:
        exposure *= 0.92 * random.lognormal(0, 0.13, size)
    grid = np.linspace(1, 9, 240)
    expected = grid[:, None] * exposure / children
    density = np.exp(children * (np.log(expected) - expected + 1)).mean(axis=1)
    if "tfr" in settings:
        density *= stats.lognorm(np.log(1.5) / (2 * Z_90), scale=6**0.5).pdf(grid)
    if "female_centre" in settings:
        spreads = stats.halfnorm(scale=2**0.5).ppf(np.arange(0.001, 1, 0.002))
        density *= stats.norm(2.5, spreads).pdf(grid[:, None]).mean(axis=1)
    row = estimates(dataset(pyramid("a", children, 25 * WOMEN), q5=0.1), **settings).iloc[0]
    assert row[FIGURES].tolist() == pytest.approx(deciles_on(grid, density), rel=0.006)


@pytest.mark.parametrize("spread", [None, 0.3])
def test_pooling_is_the_hierarchical_model_summed_on_a_grid(spread):
    children = np.array([30, 55, 110, 160, 260, 75, 12, 400])
    women = np.array([20, 20, 60, 60, 100, 50, 4, 150])
    data = dataset(*(pyramid(f"a{n}", children[n], women[n]) for n in range(8)))
    lived = model_person_years(0.02, 0, "female")
    exposure = women * children_if_tfr_is_one(np.ones(7), shares_of(MEAN), *lived)
    grid, means = np.arange(0.5, 6, 0.02), np.arange(1, 4, 0.02)
    spreads = np.arange(0.02, 2.5, 0.02) if spread is None else np.array([spread])
    likelihood = stats.poisson.pmf(children, grid[:, None] * exposure)
    prior = stats.norm.pdf(grid, means[:, None, None], spreads[:, None])
    evidence = np.maximum(prior @ likelihood, 1e-30)
    joint = evidence.prod(axis=-1)
    posteriors = likelihood.T * np.tensordot(joint[..., None] / evidence, prior, ((0, 1), (0, 1)))

    pooling = {"pool": "learned"} if spread is None else {"pool": "set", "pool_spread": spread}
    result = fitted(data, WHOLE, **EXACT, **pooling, child_mortality=(19.9, 20.1)).result
    rows = result.tables()["TFR by area"].dropna(subset="tfr")
    expected = np.array([deciles_on(grid, density) for density in posteriors])
    assert rows[FIGURES].to_numpy() == pytest.approx(expected, abs=0.01)
    alone = stats.gamma(children + 1).median() / exposure
    assert rows["unpooled"].to_numpy() == pytest.approx(alone, rel=0.003)
    lines = {line.label: (line.low, line.value, line.high) for line in result.headlines()}
    mean = deciles_on(means, joint.sum(axis=1))
    assert lines["Mean of the areas"] == pytest.approx(mean, abs=0.015)
    if spread is None:
        between = deciles_on(spreads, joint.sum(axis=0))
        assert lines["Spread between areas"] == pytest.approx(between, abs=0.02)


@pytest.mark.parametrize(("sex", "parents"), [("female", WOMEN), ("male", MEN)])
def test_own_life_tables_give_the_true_tfr(sex, parents):
    risks = {"female": 0.03, "male": 0.08}
    tables = [
        life_tables("a", 1e-6, risk, 1e-6).query("sex == @name") for name, risk in risks.items()
    ]
    shares = shares_of(age_patterns.PATTERNS[sex].mean)
    lived = (1 - risks[sex]) ** np.arange(9)
    children = 3e7 * children_if_tfr_is_one(parents, shares, 5, lived)
    plain = dataset(pyramid("a", children, 1e7 * WOMEN, 1e7 * MEN))
    row = estimates(with_life_tables(plain, pd.concat(tables)), sex=sex, **EXACT).iloc[0]
    assert row["tfr"] == pytest.approx(3, rel=3e-4)


def test_the_error_of_an_own_life_table_reaches_the_interval():
    table = life_tables("a", 1e-6, 1e-6)
    table.loc[table["age"] == 1, ["qx", "qx_se"]] = 0.2, 0.02
    data = with_life_tables(dataset(pyramid("a", 2e9, 1e9)), table)
    low, middle, high = estimates(data, **EXACT).iloc[0][FIGURES]
    # Those who die at 1-4 lose about 2.5 years of the five; girls and boys err independently.
    deviation = 0.02 * 2.5 / (5 - 0.2 * 2.5) / 2**0.5
    assert (high - low) / middle == pytest.approx(2 * Z_80 * deviation, rel=0.15)


def test_default_mortality_is_half_to_twice_the_estimate_and_a_standard_normal_level():
    values = fitted(dataset(pyramid("a", 2000, 1000, 1000), q5=0.06), sex="both").values()
    assert values["child_mortality"] == pytest.approx((30, 120))
    for sex in ("female", "male"):
        expected = adult_risk(0.06, [-Z_90, Z_90], sex)
        assert values[f"{sex}_adult_mortality"] == pytest.approx(expected, rel=1e-3)
    kanamari = analyse("fertility", Place.of(load_bundled("kanamari"))).values()
    assert kanamari["child_mortality"] == pytest.approx((11.5, 64))


def test_the_level_of_adult_mortality_alone_makes_the_interval_when_all_else_is_known():
    data = dataset(pyramid("a", 1e10, 1e9 * WOMEN))
    row = estimates(data, **EXACT, child_mortality=(249.99, 250.01)).iloc[0]
    lived = model_person_years(0.25, [Z_80, 0, -Z_80], "female")
    expected = 10 / children_if_tfr_is_one(WOMEN, shares_of(MEAN), *lived)
    assert np.diff(row[FIGURES].astype(float)) == pytest.approx(np.diff(expected), rel=0.08)


def test_the_uns_rates_are_those_of_the_middle_of_the_five_years():
    data = dataset_of(pyramid("a", 2e6, 1e6), "NER")
    tables = fitted(data, **EXACT, age_pattern="un").result.tables()
    row, rates = tables["TFR by area"].iloc[0], tables["Rates by age"].query("stage == 'posterior'")
    assert row["q5"] == pytest.approx(un_rates.child_mortality("NER", 2018), rel=1e-3)
    schedule = un_rates.fertility_rates("NER", 2018).to_numpy()
    expected = 1000 * row["tfr"] / 5 * schedule / schedule.sum()
    assert rates["q50"].to_numpy() == pytest.approx(expected, rel=0.005)


def test_the_alternative_priors_of_appendix_b_change_little():
    data = dataset(pyramid("a", 2e4, 1e4), q5=0.06)
    usual, life_tables_of_un, raised, schedules_of_un = (
        estimates(data, published=True, **changes).at["a", "tfr"]
        for changes in (
            {},
            {"mortality_pattern": "empirical"},
            {"mortality_pattern": "raised"},
            {"age_pattern": "empirical"},
        )
    )
    assert (life_tables_of_un, schedules_of_un) == pytest.approx((usual, usual), rel=0.006)
    assert 0.94 * usual < raised < 0.99 * usual


def test_rounded_shares_add_a_uniform_error_to_every_count():
    others = pd.DataFrame(
        {
            "sex": "female",
            "age": [0, 5, 50],
            "age_span": [5, 10, None],
            "population": [1e6, 0, 92e6],
        }
    ).assign(area_id="a", year=YEAR)
    exact = dataset(pyramid("a", 2e6, 1e6), others)
    manifest = exact.manifest.model_copy(update={"share_rounding": 0.002})
    data = Dataset(manifest, exact.areas.table.reset_index(), exact.tables)
    certain = {"local_miscount": 0, "shared_miscount": 0, "child_mortality": (19.9, 20.1)}
    low, high = estimates(data, pattern_doubt=0, **certain).iloc[0][["q10", "q90"]]
    variance = stats.uniform(scale=0.2).var() * (2 / 2**2 + (shares_of(MEAN) ** 2).sum())
    assert np.log(high / low) == pytest.approx(2 * Z_80 * variance**0.5, rel=0.02)


def test_men_over_women_is_uncertain_only_through_the_parents():
    data = dataset(pyramid("a", 9e7, 1e7 * WOMEN, 1e7 * MEN))
    result = fitted(data, sex="both", published=True, child_mortality=(19.9, 20.1)).result
    women, men = result.tables()["TFR by area"][FIGURES].to_numpy()
    row = comparisons.men_over_women(result).iloc[0]
    assert row["ratio"] == pytest.approx(men[1] / women[1])
    together = np.hypot(np.log(women[2] / women[0]), np.log(men[2] / men[0]))
    assert np.log(row["q90"] / row["q10"]) == pytest.approx(together, rel=0.08)


def test_the_gap_from_official_figures_is_ours_minus_theirs():
    data = dataset(pyramid("a", 2000), pyramid("b", 3000), pyramid("c", 4000))
    known = (estimates(data)["tfr"] - [0.2, 0.6, 1.2]).reset_index().assign(year=2018, sex="female")
    result = fitted(with_known_tfr(data, known), WHOLE).result
    lines = {line.label: line.value for line in result.headlines()}
    assert lines["Typical area’s gap"] == pytest.approx(0.6)
    excess = 0.6 / known.at[1, "tfr"]
    assert f"0.60 ({excess:.0%}) above" in result.official_gap()


def test_a_sex_ratio_is_doubted_beyond_a_quarter_at_20_to_39():
    def men(count):
        return [9000, *[count] * 4, 9000, 0, 0, 0]

    counts = (790, 810, 1240, 1260)
    data = dataset(*(pyramid(f"a{n}", 2000, 1000, men(n)) for n in counts))
    messages = estimates(data, sex="male")["message"].loc[[f"a{n}" for n in counts]]
    assert messages.tolist() == [pyramids.MEN_ABSENT, "", "", pyramids.MEN_IN_EXCESS]


@pytest.mark.parametrize(("share", "words"), [(0.25, "run low"), (0.32, "run high")])
def test_the_advice_says_which_way_itfr_errs(share, words):
    women = 1e4 * np.array([1 - share, 0, share / 2, share / 2, 0, 0, 0])
    assert words in fitted(dataset(pyramid("a", 2000, women))).result.main.advice
