"""Each prior and each flow, on a population whose every count is known."""

import numpy as np
import pytest
from scipy import stats

from popest_core import analyse
from popest_core.datasets import un_rates
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.datasets.rates import Rates
from tests.reconcile import stable
from tests.reconcile.readings import Z_80, Z_90, deviation_of, figures, log_deviation, reconciled
from tests.reconcile.stable import scaled, stable_place

SEXES = ("female", "male")
GROUPS = np.array([*range(0, 81, 5), np.inf])
# How much of each extra error falls on the groups 0-4 to 80+, as the sliders' help describes it.
SHAPES = {
    "child_undercount": np.array([1, 0.5, *[0] * 15]),
    "young_adult_undercount": np.array([0, 0, 0, 0.5, 1, 1, 0.5, *[0] * 10]),
    "male_undercount": np.array([0, 0, 0, *[1] * 9, *[0] * 5]),
    "old_age_overcount": np.array([*[0] * 10, *np.arange(1, 8) / 7]),
}
OWN_ERROR = 1 + SHAPES["old_age_overcount"] / 2


def test_each_coverage_prior_falls_on_its_own_census_ages_and_sex():
    result = reconciled(
        years=stable.YEARS,
        first_coverage=(90, 90),
        second_coverage=(104, 104),
        third_coverage=(96, 96),
        child_undercount=(10, 10),
        young_adult_undercount=(6, 6),
        male_undercount=(4, 4),
        old_age_overcount=(20, 20),
    )
    for year, coverage in zip(stable.YEARS, (0.9, 1.04, 0.96), strict=True):
        for sex in SEXES:
            extra = (0.9, 0.94, 0.96 if sex == "male" else 1, 1.2)
            counted = coverage * np.prod(np.power(extra, np.transpose([*SHAPES.values()])), axis=1)
            found = figures(result, "undercount", sex, year)
            assert found == pytest.approx(100 * (1 - counted), abs=0.05)
            counts = stable.people(sex, year + 0.5, GROUPS)
            assert figures(result, "total_undercount", sex, year) == pytest.approx(
                100 * (1 - counts.sum() / (counts / counted).sum()), abs=0.05
            )


@pytest.mark.parametrize("shared", [True, False])
def test_the_variances_of_the_coverage_priors_add_up(shared):
    ranges = dict(zip(SHAPES, [(0, 20), (-5, 10), (-4, 12), (-10, 30)], strict=True))
    given = ranges | {"second_coverage": (92, 100), "age_group_error": 6, "shared_errors": shared}
    # One run's quantiles err by 2%, which over 17 age groups comes close to the tolerance.
    found = [log_deviation(reconciled(**given, seed=n), "population", "male") for n in (1, 2, 3)]
    counted = [(80, 100), (90, 105), (88, 104), (90, 130)]
    variance = deviation_of(92, 100) ** 2 + (0.06 / Z_90 * OWN_ERROR) ** 2
    for shape, ends in zip(SHAPES.values(), counted, strict=True):
        variance += (shape * deviation_of(*ends)) ** 2
    assert np.mean(found, axis=0) == pytest.approx(variance**0.5, rel=0.07)


@pytest.mark.parametrize("rounding", [0, 0.01])
def test_small_counts_are_poisson_and_rounded_shares_add_a_uniform_error(rounding):
    place = stable_place(
        {"share_rounding": rounding},
        population=lambda rows: rows.assign(population=400.0),
        deaths=None,
        births=None,
    )
    found = log_deviation(reconciled(place), "population", "female")
    variance = 1 / 400 + stats.uniform().var() * (17 * rounding) ** 2
    assert found == pytest.approx(variance**0.5, rel=0.02)


@pytest.fixture(scope="module")
def half_registered():
    """Three flawless censuses, with 80% of the deaths and 60% of the births registered."""
    return reconciled(
        stable_place(deaths=scaled("deaths", 0.8), births=scaled("births", 0.6)),
        years=stable.YEARS,
        third_coverage=(100, 100),
        death_completeness=(80, 80),
        birth_completeness=(60, 60),
        tfr=(1, 8),
    )


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize(("start", "end"), [(1991, 2000), (2000, 2010)])
def test_the_projection_and_its_flows_are_the_true_ones(half_registered, sex, start, end):
    projected = figures(half_registered, "projected_population", sex, end)
    true = stable.people(sex, end + 0.5, GROUPS)
    assert projected[:-3] == pytest.approx(true[:-3], rel=0.005)
    assert projected[-3:] == pytest.approx(true[-3:], rel=0.04)
    dates = np.arange(start, end) + 1
    born = stable.births(sex, dates).sum()
    died = sum(stable.deaths(sex, date, [0, 110]).item() for date in dates)
    assert figures(half_registered, "total_births", sex, end) == pytest.approx(born, rel=0.004)
    assert figures(half_registered, "total_deaths", sex, end) == pytest.approx(died, rel=0.02)


@pytest.mark.parametrize("sex", SEXES)
def test_registered_deaths_give_the_true_life_table(half_registered, sex):
    edges = np.arange(40, 81, 5)
    true = stable.deaths(sex, 2010.5, edges) / stable.people(sex, 2010.5, edges)
    assert figures(half_registered, "death_rate", sex)[9:17] == pytest.approx(true, rel=0.06)
    found = figures(half_registered, "life_expectancy", sex, year=None)
    assert found == pytest.approx(stable.life_expectancy(sex), abs=0.3)


def test_registered_births_give_the_true_fertility(half_registered):
    true = stable.fertility_rates()
    assert figures(half_registered, "tfr", year=None) == pytest.approx(5 * true.sum(), rel=0.005)
    rates = figures(half_registered, "fertility_rate", year=None).reshape(-1, 7)
    assert rates.mean(axis=0) == pytest.approx(true, rel=0.01)
    assert figures(half_registered, "tfr", year=None, column="date") == pytest.approx(
        [1993.5, 1998, 2003, 2008]
    )


def test_a_census_carried_back_is_the_earlier_one(half_registered):
    rows = half_registered.projections.query("from_census == 2010 and year == 2000")
    for sex in SEXES:
        found = rows.loc[rows["sex"] == sex, "population"].to_numpy()
        assert found == pytest.approx(stable.people(sex, 2000.5, range(0, 71, 5)), rel=0.015)


def test_a_register_and_a_tfr_range_count_by_their_precision():
    true = 5 * stable.fertility_rates().sum()
    runs = {
        "rate": (stable_place(births=None), {}),
        "both": (stable_place(), {"birth_completeness": (70, 80)}),
    }
    rate, both = (reconciled(place, tfr=(2, 2.4), **more) for place, more in runs.values())
    by_rate, by_register = figures(rate, "tfr", year=None), true / 0.75
    assert by_rate.mean() == pytest.approx(2.2, rel=0.015)
    # A cohort strays 3% from the trend, and births 1% for each year from a registered one.
    variances = np.hypot([deviation_of(2, 2.4), deviation_of(70, 80)], [0.03, 0.02]) ** 2
    share = variances[0] / variances.sum()
    expected = by_rate ** (1 - share) * by_register**share
    assert figures(both, "tfr", year=None) == pytest.approx(expected, rel=0.01)
    # A quarter of the way between two dates whose errors are correlated 0.7.
    between = 0.25**2 + 0.75**2 + 2 * 0.7 * 0.25 * 0.75
    assert log_deviation(rate, "tfr", year=None) == pytest.approx(
        np.sqrt(between * deviation_of(2, 2.4) ** 2 + 0.03**2), rel=0.05
    )


def test_one_years_ranges_hold_at_that_census():
    by_year = {
        2000: {"tfr": (4, 4), "death_completeness": (50, 50)},
        2010: {"tfr": (2, 2)},
    }
    place = stable_place({"country": None}, births=None)
    result = reconciled(place, by_year=by_year, tfr=(3, 3))
    assert figures(result, "tfr", year=None) == pytest.approx([2**1.75, 2**1.25], rel=0.003)
    early, late = (figures(result, "death_rate", "female", year) for year in (2000, 2010))
    assert early[9:17] / late[9:17] == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("sex", SEXES)
def test_the_mortality_ranges_set_their_own_ages_and_sex(sex):
    adults = {"female": (80, 125), "male": (200, 450)}
    result = reconciled(
        stable_place({"country": None}),
        death_reliability=0,
        child_mortality=(40, 90),
        **{f"{name}_adult_mortality": ends for name, ends in adults.items()},
    )
    rates = figures(result, "death_rate", sex)
    low, high = -np.log(1 - np.array(adults[sex]) / 1000)
    assert 5 * rates[4:13].sum() == pytest.approx(np.sqrt(low * high), rel=0.01)
    assert rates[0] + 4 * rates[1] == pytest.approx(-np.log(1 - 0.06), rel=0.01)
    deviations = log_deviation(result, "death_rate", sex)
    assert deviations[0] == pytest.approx(deviation_of(-np.log(0.96), -np.log(0.91)), rel=0.06)
    # At 45-49 the shape of the curve adds an error of 5%.
    assert deviations[10] == pytest.approx(np.hypot(deviation_of(low, high), 0.05), rel=0.06)


def test_reliability_is_a_geometric_mean_of_the_standard_and_the_corrected_register():
    given = {"death_completeness": (70, 70), "female_adult_mortality": (200, 300)}
    standard, mixed, register = (
        figures(reconciled(**given, death_reliability=share), "death_rate", "female")
        for share in (0, 0.25, 1)
    )
    assert mixed == pytest.approx(standard**0.75 * register**0.25, rel=0.005)


def test_migration_has_the_crude_rates_given_and_the_ages_of_young_workers():
    result = reconciled(in_migration=(12, 12), out_migration=(4, 4), migration_age_error=50)
    for quantity, rate in (("in_migration_rate", 12), ("out_migration_rate", 4)):
        assert figures(result, quantity) == pytest.approx(rate, rel=0.002)
    for column in ("q10", "q90"):
        found = figures(result, "total_net_migration_rate", "both", column=column)
        assert found == pytest.approx(8, rel=0.04)
    rates = figures(result, "net_migration_rate", "female")
    # Each cohort's ages during the ten years, under Rogers and Castro's basic schedule.
    ages = GROUPS[2:-2, None, None] + np.linspace(0, 5, 21)[:, None] - np.linspace(0, 10, 41)
    usual = 0.02 * np.exp(-0.1 * ages) + 0.003
    usual += 0.06 * np.exp(-0.1 * (ages - 20) - np.exp(-0.4 * (ages - 20)))
    shape = usual.mean(axis=(1, 2))
    assert rates[2:-1] / rates[2:-1].sum() == pytest.approx(shape / shape.sum(), rel=0.06)
    projected = figures(result, "projected_population", "female")
    growth = np.log(projected / stable.people("female", 2010.5, GROUPS))
    assert growth[3:13] == pytest.approx(10 * rates[3:13] / 1000, abs=0.004)
    # The help's "nine cohorts in ten", for a cohort old enough to have little part in the total.
    low, high = (figures(result, "net_migration_rate", "female", column=q) for q in ("q10", "q90"))
    doubt = (high - low) / (2 * Z_80) * Z_90 / (rates / 8 * np.hypot(12, 4))
    assert doubt[9:15].mean() == pytest.approx(0.5, rel=0.15)


def test_recorded_migrants_keep_their_own_ages(sweden):
    flows = sweden.dataset.rows("cohort_flows").sort_values("age")
    person_years = 5 * sweden.dataset.rows("population")["population"].sum() / 2
    inward = 1 + 1000 * flows["net_migrants"].sum() / person_years
    rates = {"in_migration": (inward, inward), "out_migration": (1, 1)}
    result = reconciled(sweden, years=(1975, 1980), **rates)
    found = figures(result, "net_migration", year=1980)
    recorded = flows["net_migrants"].to_numpy()[: len(found)]
    assert found[:16] == pytest.approx(recorded[:16], abs=0.02 * recorded.max())


def test_two_opinions_of_the_coverage_meet_as_normal_distributions_do():
    """The first census is right to within 2.5%, and the second is said to miss a tenth."""
    given = {"first_coverage": (96, 104.17), "second_coverage": (86.4, 93.75), "sex": "female"}
    for weight in (0.2, 0.7):
        result = reconciled(**given, pooling_weight=weight, shared_errors=False)
        found = figures(result, "undercount", stage="postmodel")[3:10]
        assert found == pytest.approx(100 * (1 - 0.9 ** (1 - weight)), abs=0.4)
    gaps = result.disagreements.iloc[3:10]
    assert gaps["gap_percent"].to_numpy() == pytest.approx(100 / 0.9 - 100, abs=0.3)
    score = -np.log(0.9) / (2**0.5 * deviation_of(96, 104.17))
    assert gaps["score"].to_numpy() == pytest.approx(score, rel=0.12)
    assert gaps["conflict"].all()


def test_headlines_are_the_melded_totals():
    result = reconciled(
        stable_place(population=scaled("population", 0.9)),
        first_coverage=(90, 90),
        second_coverage=(90, 90),
        death_completeness=(111, 111),
    )
    lines = {line.label: line for line in result.headlines()}
    total = sum(stable.people(sex, 2010.5, GROUPS).sum() for sex in SEXES)
    assert lines["Population 2010"].value == pytest.approx(total / 1e6, rel=0.002)
    for year in (2000, 2010):
        line = lines[f"Undercount {year}"]
        assert line.low < line.value < line.high
        assert line.value == pytest.approx(10, abs=0.15)


def test_every_quantile_is_at_its_own_level():
    rows = reconciled(second_coverage=(80, 110)).rows("population", "premodel", "male")
    levels = {"q025": 0.025, "q10": 0.1, "q25": 0.25, "q75": 0.75, "q90": 0.9, "q975": 0.975}
    row = rows.query("year == 2010 and age == 30").iloc[0]
    scores = np.log(row[list(levels)].astype(float) / row["q50"]) / deviation_of(80, 110)
    assert scores.to_numpy() == pytest.approx(stats.norm.ppf([*levels.values()]), abs=0.03)


@pytest.mark.parametrize(
    ("whole", "mortality", "fertility"), [(True, 1.25, 1.12), (False, 1.6, 1.4)]
)
def test_open_ranges_lie_around_the_uns_rates(morocco, whole, mortality, fertility):
    dataset = morocco.dataset
    counts = Dataset(
        dataset.manifest,
        dataset.areas.table.reset_index(),
        {"population": dataset.rows("population", ["MAR"])},
    )
    place = Place.of(counts) if whole else stable_place({"country": "MAR"})
    run = analyse("reconcile", place, years=(2014, 2024) if whole else (2000, 2010))
    values = run.values()
    start, end = map(place.dataset.manifest.decimal_date, values["years"])
    dates, span = np.linspace(start, end, 41), (start, end)
    tfr = np.mean([5 * un_rates.fertility_rates("MAR", date).sum() for date in dates])
    expected = {
        "tfr": (tfr, fertility),
        "child_mortality": (1000 * un_rates.child_mortality("MAR", span), mortality),
    }
    for sex in SEXES:
        hazard = 5 * Rates("MAR").death_rates(span, sex).value.loc[15:55].sum()
        expected[f"{sex}_adult_mortality"] = (1000 * (1 - np.exp(-hazard)), mortality)
    for name, (centre, factor) in expected.items():
        assert values[name] == pytest.approx((centre / factor, centre * factor), rel=0.025), name
    if whole:
        net = 1000 * np.mean([Rates("MAR").net_migration(date).value for date in dates])
        inward, outward = (np.prod(values[f"{way}_migration"]) ** 0.5 for way in ("in", "out"))
        assert (inward, inward - outward) == pytest.approx((1.5, net), abs=0.15)


def test_the_suggested_completeness_of_deaths_is_the_true_one():
    run = analyse("reconcile", stable_place(deaths=scaled("deaths", 0.7)), years=(2000, 2010))
    assert run.values()["death_completeness"] == pytest.approx((70 / 1.2, 70 * 1.2), rel=0.03)


@pytest.mark.parametrize("sex", SEXES)
def test_births_of_one_sex_stand_for_both(sex):
    place = stable_place(births=lambda rows: rows[rows["sex"] == sex])
    found = figures(reconciled(place, tfr=(1, 8)), "total_births", "both")
    born = sum(stable.births(each, np.arange(2001, 2011)).sum() for each in SEXES)
    assert found == pytest.approx(born, rel=0.005)


def test_without_women_of_their_own_the_mothers_are_half_of_everyone():
    def together(rows):
        totals = rows.groupby(["area_id", "year", "age", "age_span"], dropna=False, as_index=False)
        return totals["population"].sum().assign(sex="both")

    result = reconciled(stable_place(population=together), tfr=(1, 8))
    true = 5 * stable.fertility_rates().sum()
    assert figures(result, "tfr", year=None) == pytest.approx(true, rel=0.02)


def test_the_lab_puts_in_the_flaws_asked_for_and_scores_them():
    flaws = {"first_missed": 8, "second_missed": -2, "third_missed": 5, "children_missed": 10}
    result = analyse(
        "reconcile_lab", stable_place(), **flaws, ages_exaggerated=0, random_error=0
    ).result
    errors, everyone = 0, 0
    for year, share in zip(stable.YEARS, (0.92, 1.02, 0.95), strict=True):
        for sex in SEXES:
            counted = share * (1 - 0.1 * SHAPES["child_undercount"])
            found = figures(result, "undercount", sex, year, "true")
            assert found == pytest.approx(100 * (1 - counted), abs=0.01)
            true = stable.people(sex, year + 0.5, GROUPS)
            errors, everyone = errors + true @ abs(1 - counted), everyone + true.sum()
    accuracy = result.tables()["Accuracy"].set_index("stage")
    assert accuracy.at["observed", "error_percent"] == pytest.approx(100 * errors / everyone, 1e-3)
    true, found = (result.rows("population", stage) for stage in ("true", "premodel"))
    inside = true["q50"].reset_index(drop=True).between(found["q10"].values, found["q90"].values)
    assert accuracy.at["premodel", "inside_80_percent"] == pytest.approx(100 * inside.mean())


def test_nine_in_ten_of_the_labs_random_errors_are_within_the_slider():
    none = dict.fromkeys(["first_missed", "second_missed", "third_missed", "children_missed"], 0)
    run = analyse("reconcile_lab", stable_place(), **none, ages_exaggerated=0, random_error=10)
    errors = run.result.rows("undercount", "true")["q50"]
    assert errors.std() * Z_90 == pytest.approx(10, rel=0.18)
