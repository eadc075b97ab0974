"""Which way each slider of Fertility moves the result."""

import pytest

from popest_core.datasets.place import Place
from popest_core.methods.fertility.settings import FertilitySettings
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves, width
from tests.fertility.samples import dataset, pyramid

WOMEN, MEN = "TFR, women", "TFR, men"
FATHERS = {"sex": "male"}
# Adults are bunched at 20-29, so later or more scattered births leave fewer likely parents.
ADULTS = [300, 900, 900, 300, 100, 100, 100, 100, 100]


def highest_tfr(result):
    return result.tables()["TFR by area"]["tfr"].max()


DIRECTIONS = [
    Direction("child_mortality", (10, 20), (100, 200), WOMEN, UP),
    Direction("female_adult_mortality", (50, 80), (300, 500), WOMEN, DOWN),
    Direction("male_adult_mortality", (80, 120), (300, 500), MEN, DOWN, FATHERS),
    Direction("pool_spread", 0.05, 1, highest_tfr, UP, {"pool": "set"}),
    Direction("tfr", (1.5, 2), (2.5, 3), WOMEN, UP),
    Direction("female_centre", 1.5, 3, WOMEN, UP, {"tfr_prior": "national"}),
    Direction("male_centre", 1.5, 4, MEN, UP, FATHERS),
    Direction("benchmark_tfr", 1.5, 2.5, WOMEN, UP, {"benchmark": "typed"}),
    Direction(
        "benchmark_error", 1, 5, width(WOMEN), UP, {"benchmark": "typed", "benchmark_tfr": 2}
    ),
    Direction("bunching", 0, 40, highest_tfr, UP),
    Direction("undercount", -5, 10, WOMEN, UP),
    Direction("local_miscount", 2, 10, width(WOMEN), UP),
    Direction("shared_miscount", 2, 10, width(WOMEN), UP),
    Direction("female_mean_age", 26, 33, WOMEN, UP),
    Direction("female_age_spread", 4.5, 8, WOMEN, UP, {"female_mean_age": 25}),
    Direction("male_mean_age", 28, 38, MEN, UP, FATHERS),
    Direction("male_age_spread", 4.5, 8, MEN, UP, FATHERS | {"male_mean_age": 26}),
    Direction("pattern_doubt", 20, 180, width(WOMEN), UP),
    Direction("threshold", 2, 2.4, lambda result: result.main.chosen["chance_above"], DOWN),
]


@pytest.fixture(scope="module")
def place():
    children = {"whole": 1200, "a": 900, "b": 1200, "c": 1500}
    # The area with most children has more young women than the whole.
    women = dict.fromkeys(children, ADULTS[:7]) | {"c": [200, 950, 950, 300, 100, 100, 100]}
    return Place.of(dataset(*(pyramid(a, n, women[a], ADULTS) for a, n in children.items())))


@pytest.mark.parametrize("direction", DIRECTIONS, ids=str)
def test_a_slider_moves_the_result_its_way(place, direction):
    assert_moves("fertility", place, direction)


def test_every_slider_has_a_direction():
    assert_every_slider_is_listed(FertilitySettings, DIRECTIONS)
