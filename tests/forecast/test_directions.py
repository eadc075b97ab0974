"""Which way each slider of the projection moves its figures."""

import pytest

from popest_core.datasets.bundled import bundled_place
from popest_core.datasets.place import Address
from popest_core.methods.forecast.settings import ForecastSettings
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves, width

TOTAL, OLD = "Population in 2054", "Aged 65+ in 2054"
DIRECTIONS = [
    Direction("to", 2030, 2050, lambda result: result.headlines()[2].value, UP),
    Direction("tfr", (1.2, 1.5), (2.2, 2.5), OLD, DOWN),
    Direction("life_expectancy", (70, 72), (84, 86), OLD, UP),
    Direction("net_migration", (-5, -3), (3, 5), TOTAL, UP),
    Direction("net_migration", (-1, 1), (-15, 15), width(TOTAL), UP),
    Direction("local_migration", (-5, -3), (3, 5), TOTAL, UP),
]


@pytest.mark.parametrize("direction", DIRECTIONS, ids=str)
def test_a_slider_moves_its_figure(direction):
    place = bundled_place(Address("morocco", "Oriental", level="region"))
    assert_moves("forecast", place, direction, trajectories=50)


def test_every_slider_is_listed():
    assert_every_slider_is_listed(ForecastSettings, DIRECTIONS)
