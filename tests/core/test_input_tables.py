"""Grids, files and DataFrames are read alike, and as the files of a dataset are."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popest_core as popest
from popest_core.datasets.reading import cells
from popest_core.datasets.reading.layout import Layout, Question
from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.methods.vital_rates.estimators import pf_ratio
from popest_core.methods.vital_rates.mortality import DEATHS_TABLE


def read(ages, **columns):
    figures = {"population": 100, "deaths": 2} | columns
    return DEATHS_TABLE.read(pd.DataFrame({"age": ages, **figures}))


@pytest.mark.parametrize(
    ("labels", "ages"),
    [
        ([0, 1, 5, 15, 50, 65], [0, 1, 5, 15, 50, 65]),
        ([0, 1, 2, 3, 4, 5, 10, 15], [0, 1, 2, 3, 4, 5, 10, 15]),
        (["0-5", "5-10", "10-15", "15+"], [0, 5, 10, 15]),
        (["0-4", "05-Sep", "Oct-14", "15-19", "over 19"], [0, 5, 10, 15, 20]),
        (["Menos de 1 ano", "1 a 4 anos", "5 anos ou mais"], [0, 1, 5]),
        (["0-4", "0", "1-4", "5+"], [0, 1, 5]),
        (["0-4", "5-9", "Y_OPEN"], [0, 5, 10]),
        (["10+", "5-9", "0-4"], [0, 5, 10]),
    ],
)
def test_ages_are_read_as_in_any_file(labels, ages):
    assert read(labels)[0]["age"].tolist() == ages


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([0, 5, 10, 20, 25], "no figure for age 15–19, before row 4"),
        ([0, 1, 10, 15, 20], "no figure for age 5–9"),
        ([0, 1, 2, 4, 5, 6], "no figure for age 3,"),
        (["0-4", "5-9"], "end at 9 .* no open group"),
        (["0-4", "adults"], "Row 2 has 'adults' as its age"),
        ([0, -5], "Row 2 has '-5' as its age"),
        ([0, 2.5, 5], "Row 2 has '2.5' as its age"),
    ],
)
def test_faulty_ages_are_named(labels, message):
    with pytest.raises(InputError, match=message):
        read(labels)


@given(st.lists(st.integers(1, 9), min_size=3, max_size=12), st.data())
def test_a_lost_row_of_labelled_groups_is_always_noticed(widths, data):
    starts = np.cumsum([0, *(1 + width for width in widths)])
    labels = [f"{a}-{b - 1}" for a, b in pairwise(starts)] + [f"{starts[-1]}+"]
    assert read(labels)[0]["age"].tolist() == starts.tolist()
    del labels[data.draw(st.integers(1, len(labels) - 1))]
    with pytest.raises(InputError, match=r"no figure for|no open group"):
        read(labels)


def test_widths_may_stand_in_a_column():
    with pytest.raises(InputError, match="no figure for age 1–4"):
        read([0, 5], age_span=[1, None])


def test_a_total_is_a_check_and_unknown_ages_are_told():
    ages = ["0-4", "5+", "Unknown", "Total"]
    rows, notes = read(ages, population=[100, 900, 30, 1030], deaths=[2, 9, 0, 50])
    assert rows["population"].tolist() == [100, 900]
    assert [note for note in notes if note.level == "caution"] == [
        "Your figures: 30 of unknown age are left out of 'population'.",
        "Your figures: The total of 'deaths' is 50, but its rows add up to 11. The rows are used; "
        "check that none is missing.",
    ]


def test_headings_may_be_in_any_language_and_carry_a_unit():
    table = pd.DataFrame({"Idade": [0, 5], "População (milhares)": [1.5, 20], "Óbitos": ["9", "-"]})
    rows, notes = DEATHS_TABLE.read(table)
    assert rows.to_numpy().tolist() == [[0, 1500, 9], [5, 20_000, 0]]
    assert "multiplied by 1,000" in notes[0]


def test_mothers_outside_the_methods_ages_are_set_aside_and_wide_groups_refused():
    table = pd.DataFrame(
        {"age": range(15, 60, 5), "children_ever_born": 2, "births_last_year": 0.1}
    )
    rows, notes = pf_ratio.TABLE.read(table)
    assert rows["age"].max() == 45 and "rows 8–9" in notes[0]
    with pytest.raises(InputError, match="45\\+, and this method needs five-year groups"):
        pf_ratio.TABLE.read(table[:2].assign(age=["40-44", "45+"]))


@pytest.mark.parametrize(
    ("reader", "written", "meant"),
    [
        (cells.sexes, ["F", "M", "Total"], ["female", "male", "both"]),
        (cells.sexes, ["H", "M"], ["male", "female"]),
        (cells.sexes, ["Mulheres", "HOMENS"], ["female", "male"]),
        (cells.dates, ["1986-1990", "2010,5", "2010-04-01"], [1988.5, 2010.5, 2010.25]),
        (cells.years, ["2015-2020", 2010.5], [2017, 2010]),
        (cells.first_years, ["1950-1955", 1955], [1950, 1955]),
    ],
)
def test_labels(reader, written, meant):
    assert reader(pd.Series(written)).tolist() == meant


def test_sexes_in_numbers_are_not_guessed():
    with pytest.raises(InputError, match="Row 0 has '1'"):
        cells.sexes(pd.Series([1, 2]))


def test_a_doubtful_decimal_mark_is_a_question():
    content = b"age;population\n0;1.250\n5;9.500\n"
    with pytest.raises(Question) as question:
        read_plain_table("a.csv", content)
    layout = Layout().changed(question.value.answers["It is 1250"])
    assert read_plain_table("a.csv", content, layout)["population"].tolist() == [1250, 9500]


@pytest.mark.parametrize(
    ("population", "deaths", "cause"),
    [
        ([60, 500, 40], [400, 900, 2000], "population is not in thousands"),
        ([600, 5000, 400], [400, 900, 2000], "deaths are those of one year"),
        ([6e4, 5e5, 4e4], [0.4, 0.9, 2], "deaths are counts"),
    ],
)
def test_death_rates_that_no_population_has_are_stopped(population, deaths, cause):
    table = {"age": [0, 5, 60], "population": population, "deaths": deaths}
    with pytest.raises(InputError, match=cause):
        popest.life_table("denmark", table=table)


def test_a_known_tfr_per_thousand_is_stopped():
    known = pd.DataFrame({"area_id": ["Oriental"], "year": 2024, "sex": "F", "tfr": 1900})
    with pytest.raises(InputError, match="not per 1,000"):
        popest.fertility("morocco", known_tfr=known)


@pytest.mark.parametrize(
    "text",
    [
        "Who,How many,\nage,population,deaths\n0-4,1500,3\n5+,20000,9\n",
        "Exported,2024\nage,population,deaths\n0-4,1500,3\n5+,20000,9\n",
        "age,population,deaths\n,(thousands),count\n0-4,1.5,3\n5+,20,9\n",
        "age,population,deaths\n,-,-\n0-4,1500,3\n5+,20000,9\n",
        "area,age,population,deaths\nA,0,1500,3\nA,5,20000,9\nTotal,5,21500,12\n",
    ],
    ids=["group names", "details of the export", "units", "no units", "a row of sums"],
)
def test_rows_around_the_header_and_the_figures(text):
    rows, _ = DEATHS_TABLE.read(read_plain_table("a.csv", text.encode()))
    assert rows.to_numpy().tolist() == [[0, 1500, 3], [5, 20_000, 9]]
