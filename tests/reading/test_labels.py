from math import inf

import numpy as np
import pytest

from popest_core.datasets.reading.age_labels import undo_dates
from popest_core.datasets.reading.labels import parse_label
from popest_core.datasets.reading.numbers import parse_figures
from tests.reading.reading_support import FEMALE, MALE, TRUTH, lines, population, workbook

AGES = {
    (0, 1): ["0", "Under 1", "< 1 year", "Less than one year", "Menor 1 ano", "Menos de un año",
        "Moins d'un an", "Y_LT1"],
    (1, 5): ["1-4", "1 - 4", "01–04", "1 a 4 anos", "De 1 a 4 años", "de 1 à 4 ans", "Y1-4",
        "1 to under 5", "[1,5)"],
    (0, 5): ["Under 5 years", "4 and under", "Até 4 anos", "Male: - Under 5 years", "UNDER5_FEM",
        "children_0_4", "Y0T4"],
    (18, 20): ["18 and 19 years", "18 ou 19 anos", "18 y 19 años"],
    (85, inf): ["85+", "85 +", "85 years and over", "85 anos ou mais", "85 y más",
        "85 ans et plus", "Y_GE85", "≥85", "AGE85PLUS_TOT", "85-999"],
}  # fmt: skip


@pytest.mark.parametrize("limits", AGES)
def test_age_labels(limits):
    assert {text: parse_label(text).age[:2] for text in AGES[limits]} == dict.fromkeys(
        AGES[limits], limits
    )


@pytest.mark.parametrize("text", ["District 5", "2020", "Median age", "q10", "D001", "Total"])
def test_these_are_not_ages(text):
    assert parse_label(text).age is None


@pytest.mark.parametrize(
    "dates",
    [
        ("05-Sep", "Oct-14"),
        ("9-May", "14-Oct"),
        ("05/set", "out/14"),
        ("05/09/2024", "01/10/2014"),
        ("5/9/2024", "10/14/2024"),
        ("2024-09-05 00:00:00", "2014-10-01"),
        ("45540", "41913"),
    ],
)
def test_age_groups_that_excel_turned_into_dates(dates):
    assert undo_dates(["0-4", *dates, "15-19"]) == ["0-4", "5-9", "10-14", "15-19"]


def test_dates_among_years_stay_dates():
    assert undo_dates(["2020-04-01", "2021-04-01"]) == ["2020-04-01", "2021-04-01"]


def test_dates_are_undone_down_the_side_and_across_the_top():
    from datetime import date

    ages = ["0-4", "05-Sep", "Oct-14", "15-19", "20+"]
    assert population("Age,F,M\n" + lines("{age},{f},{m}", ages), year=2020) == TRUTH
    ages[1:3] = date(2024, 5, 9), date(2014, 10, 1)
    book = workbook(a=[["Sex", *ages], ["Female", *FEMALE], ["Male", *MALE]])
    assert population(book, year=2020) == TRUTH


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1,234", 1234, 1.234),
        ("1.234,5", None, 1234.5),
        ("12,34,567", 1234567, None),
        ("1 234 567", 1234567, 1234567),
        ("1'234.5", 1234.5, None),
        ("0,123", None, 0.123),
        ("658466(r38264)", 658466, 658466),
        ("1430817 ep", 1430817, 1430817),
        ("-", 0, 0),
        ("1.5e3", 1500, None),
        ("12k", None, None),
        ("1,23,4", None, None),
        ("1e999", None, None),
    ],
)
def test_figures_under_each_decimal_mark(text, with_point, with_comma):
    figures = parse_figures(np.array([text], dtype=object), np.array([np.nan]))
    found = [figures.with_point[0], figures.with_comma[0]]
    np.testing.assert_equal(found, np.array([with_point, with_comma], dtype=float))
