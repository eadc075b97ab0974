"""The indicators of a pyramid in which no two ages or sexes can stand in for each other."""

from datetime import date

import numpy as np
import pandas as pd
from pytest import approx

from popest_core import analyse
from popest_core.core.catalogue import find_analysis
from tests.census.tables import place_of, schedule
from tests.directions import assert_every_slider_is_listed, headline

AGES = [0, 5, 10, 15, 20, 45, 50, 60, 65, 70]
WOMEN = np.array([140, 120, 110, 90, 330, 50, 70, 30, 20, 40])
MEN = np.array([150, 130, 100, 80, 300, 40, 50, 25, 15, 10])


def overview(scale=1):
    rows = pd.concat(
        schedule(scale * size * counts, AGES, year=year, sex=sex)
        for year, size in ((2000, 0.8), (2008, 1))
        for sex, counts in (("female", WOMEN), ("male", MEN))
    )
    dates = {2000: date(2000, 1, 1), 2008: date(2008, 7, 2)}
    return analyse("explore", place_of(rows, reference_dates=dates)).result


def test_every_indicator():
    expected = {
        "population": 1900,
        "children_0_4": 290,
        "women_15_49": 470,
        "child_woman_ratio": 1000 * 290 / 470,
        # 920 are under 20, so 30 of the 630 aged 20-44 are in the younger half.
        "median_age": 20 + 25 * 30 / 630,
        "dependency": 100 * (750 + 85) / 1065,
        "under_15": 100 * 750 / 1900,
        "aged_65_plus": 100 * 85 / 1900,
        "sex_ratio": 90,
        "growth": 100 * np.log(1.25) / 8.5,
    }
    found = overview().tables()["Indicators"].iloc[0]
    assert found[list(expected)].to_dict() == approx(expected, rel=3e-4)


def test_a_large_population_is_shown_in_millions():
    assert headline(overview(scale=1e5), "Population in millions").value == approx(190)


def test_no_slider_lacks_a_direction():
    assert_every_slider_is_listed(find_analysis("explore").settings_type, [])
