"""Which way each slider of Fertility trends moves the result."""

import pytest

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.trends.settings import TrendSettings
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves, width

AHEAD, LAST = "Projected TFR", "TFR at the century's end"
# A short series keeps the refit quick.
FALLING = [{"period_start": 2000 + 5 * n, "tfr": tfr} for n, tfr in enumerate([5.5, 5, 4.3, 3.6])]

DIRECTIONS = [
    Direction("year", 2030, 2060, AHEAD, DOWN),
    Direction("survey_error", 25, 200, width("Latest TFR"), UP, {"past": "simulated"}),
    Direction("pace", (0.3, 0.4), (1.2, 1.5), AHEAD, DOWN),
    Direction("decline_end", (1.1, 1.2), (2.3, 2.4), AHEAD, UP),
    Direction("long_run_level", (1.1, 1.3), (2.3, 2.5), LAST, UP),
]


@pytest.mark.parametrize("direction", DIRECTIONS, ids=str)
def test_a_slider_moves_the_result_its_way(direction):
    place = Place.of(load_bundled("kanamari"))
    assert_moves("trends", place, direction, series="own", own_series=FALLING)


def test_every_slider_has_a_direction():
    assert_every_slider_is_listed(TrendSettings, DIRECTIONS)
