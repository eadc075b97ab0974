"""Which way each slider of Reconcile and of its lab moves the result."""

import pytest

from popest_core.methods.reconcile.settings import ReconcileLabSettings, ReconcileSettings
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves
from tests.reconcile.stable import YEARS, stable_place


def median(quantity, sex="female", age=None, year=2010, stage="postmodel", column="q50"):
    def figure(result):
        rows = result.rows(quantity, stage, sex)
        rows = rows if age is None else rows[rows["age"] == age]
        return rows.loc[rows["year"] == year, column].item()

    return figure


def band(*where, **more):
    low, high = (median(*where, **more, column=column) for column in ("q10", "q90"))
    return lambda result: high(result) - low(result)


def men_beyond_women(result):
    return median("undercount", "male", 30)(result) - median("undercount", "female", 30)(result)


def scatter(result):
    return result.rows("undercount", "true")["q50"].std()


MEN, THREE = {"sex": "both"}, {"years": YEARS}
STANDARD = {"death_reliability": 0}
# The later census is said to miss many, and the projection denies it.
DOUBTED = {"second_coverage": (85, 90), "in_migration": (1, 2), "out_migration": (1, 2)}
THIRD_DOUBTED = DOUBTED | THREE | {"second_coverage": (94, 102), "third_coverage": (85, 90)}
HIGH_STANDARD = {"female_adult_mortality": (300, 400)}

PRIORS = [
    Direction("pooling_weight", 0.2, 0.8, "Undercount 2010", DOWN, DOUBTED),
    Direction("third_pooling_weight", 0.2, 0.8, "Undercount 2010", DOWN, THIRD_DOUBTED),
    Direction("first_coverage", (90, 94), (98, 102), "Undercount 2000", DOWN),
    Direction("second_coverage", (90, 94), (98, 102), "Undercount 2010", DOWN),
    Direction("third_coverage", (90, 94), (98, 102), "Undercount 2010", DOWN, THREE),
    Direction("child_undercount", (-1, 1), (9, 11), median("undercount", age=0), UP),
    Direction("young_adult_undercount", (-1, 1), (9, 11), median("undercount", age=20), UP),
    Direction("male_undercount", (-1, 1), (9, 11), men_beyond_women, UP, MEN),
    Direction("old_age_overcount", (-1, 1), (19, 21), median("undercount", age=80), DOWN),
    Direction("age_group_error", 2, 12, band("undercount", age=40), UP),
    Direction("child_mortality", (10, 20), (60, 90), median("death_rate", age=0), UP, STANDARD),
    Direction("female_adult_mortality", (60, 90), (200, 300), median("total_deaths"), UP, STANDARD),
    Direction(
        "male_adult_mortality",
        (60, 90),
        (200, 300),
        median("total_deaths", "male"),
        UP,
        STANDARD | MEN,
    ),
    Direction("death_completeness", (60, 70), (95, 105), median("life_expectancy"), UP),
    Direction("death_reliability", 0.2, 0.9, median("life_expectancy"), UP, HIGH_STANDARD),
    Direction("tfr", (2, 2.4), (3.2, 3.6), median("total_births"), UP),
    Direction("birth_completeness", (70, 75), (95, 99), median("total_births"), DOWN),
    Direction("in_migration", (1, 2), (8, 12), "Net migration", UP),
    Direction("out_migration", (1, 2), (8, 12), "Net migration", DOWN),
    Direction("migration_age_error", 20, 150, band("net_migration", age=30), UP),
    Direction("unusual_migration", 0, 200, band("net_migration", age=70), UP),
]
FLAWS = [
    Direction("first_missed", 0, 10, median("total_undercount", year=2000, stage="true"), UP),
    Direction("second_missed", 0, 10, median("total_undercount", stage="true"), UP),
    Direction("third_missed", 0, 10, median("total_undercount", stage="true"), UP, THREE),
    Direction("children_missed", 0, 15, median("undercount", age=0, stage="true"), UP),
    Direction("ages_exaggerated", 0, 20, median("undercount", age=80, stage="true"), DOWN),
    Direction("random_error", 1, 15, scatter, UP),
]
# Women alone and two censuses are the quickest to reconcile.
USUAL = {"sex": "female", "years": (2000, 2010)}


@pytest.fixture(scope="module")
def place():
    return stable_place()


@pytest.mark.parametrize("direction", PRIORS, ids=str)
def test_a_prior_moves_the_result_its_way(place, direction):
    assert_moves("reconcile", place, direction, **USUAL)


@pytest.mark.parametrize("direction", [*FLAWS, PRIORS[5]], ids=str)
def test_a_slider_of_the_lab_moves_the_result_its_way(place, direction):
    assert_moves("reconcile_lab", place, direction, **USUAL)


def test_every_slider_has_a_direction():
    assert_every_slider_is_listed(ReconcileSettings, PRIORS)
    # The lab hands its priors to the same reconciliation.
    assert_every_slider_is_listed(ReconcileLabSettings, PRIORS + FLAWS)
