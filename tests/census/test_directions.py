"""Which way every slider of the Census quality page moves its figure."""

import numpy as np
import pandas as pd
import pytest

from popest_core.core.catalogue import find_analysis
from popest_core.methods.census.analysis import PAGE
from tests.census.tables import SMOOTH, place_of, regrouped
from tests.directions import DOWN, UP, Direction, assert_every_slider_is_listed, assert_moves, width

NET, SURVIVAL = "Net undercount", "Cohort's survival"


def reported_at(age):
    return lambda result: result.tables()["Ages"].query(f"age == {age}")["population"].sum()


DIRECTIONS = {
    "census": [
        Direction("whipple_ages", (25, 60), (25, 75), "Whipple's index", UP),
        Direction("myers_last_age", 59, 89, "Myers' index (half sum)", UP),
    ],
    "cohort_survival": [
        Direction("years_apart", 10, 20, SURVIVAL, DOWN),
        Direction("cohort_age", 20, 75, SURVIVAL, DOWN),
    ],
    "dual_system": [
        Direction("omissions", 5, 10, NET, UP),
        Direction("erroneous_inclusions", 1, 5, NET, DOWN),
        Direction("sample_size", 1000, 10_000, width(NET), DOWN),
        Direction("design_effect", 1, 4, width(NET), UP),
        Direction("reach", 50, 100, NET, DOWN),
    ],
    "census_lab": [
        Direction("heaping", 10, 40, "Whipple's index", UP),
        Direction("rounding_to_tens", 10, 80, reported_at(40), UP),
        Direction("child_undercount", 0, 20, "Under 5 per 100 aged 10–14", DOWN),
        Direction("exaggeration", 0, 30, "70+ per 100 aged 60+", UP),
    ],
}


@pytest.fixture(scope="module")
def place():
    """Three censuses of a stationary population, with a heap at age 70 alone."""
    ages = np.arange(101)
    counts = SMOOTH * np.where(ages == 70, 3, 1)
    return place_of(pd.concat(regrouped(counts, ages, year=year) for year in (1990, 2000, 2010)))


@pytest.mark.parametrize("name", [analysis.name for analysis in PAGE.analyses])
def test_every_slider_has_a_direction(name):
    assert_every_slider_is_listed(find_analysis(name).settings_type, DIRECTIONS.get(name, []))


@pytest.mark.parametrize(
    ("name", "direction"),
    [(name, row) for name, rows in DIRECTIONS.items() for row in rows],
    ids=str,
)
def test_the_slider_moves_its_figure(place, name, direction):
    assert_moves(name, place, direction)
