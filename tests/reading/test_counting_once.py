"""Totals, nested groups, unknowns and breakdowns: nothing is counted twice, or lost unsaid."""

import pytest

from popest_core.datasets.reading.layout import ADD_UP, Question
from tests.reading.reading_support import SIMPLE, TRUTH, cells, dataset_of, lines, population, read

HEADER = "year,age,population\n"


def ages_read(*labels, **layout):
    text = HEADER + "".join(f"2020,{label},10\n" for label in labels)
    return [key[1:] for key in population(text, **layout)]


def test_single_ages_go_before_the_groups_that_contain_them():
    counts = {"Total": 170, "0-4": 50, "1-4": 40, "5-9": 50, "5+": 120, "10+": 70}
    counts |= dict.fromkeys(range(6), 10)
    found = population(HEADER + "".join(f"2020,{age},{n}\n" for age, n in counts.items()))
    ages = [key[1:] for key in found]
    assert ages == [(0, 1), (1, 1), (2, 1), (3, 1), (4, 1), (5, 5), (10, None)]


def test_single_ages_of_the_young_yield_to_groups_that_they_contradict():
    found = ages_read("0-4", *range(6), "5-9", "10+")
    assert found == [(0, 5), (5, 5), (10, None)]


def test_bare_numbers_are_the_starts_of_groups_and_the_last_is_open():
    found = ages_read(0, 1, *range(5, 85, 5))
    assert found == [(0, 1), (1, 4), *((age, 5) for age in range(5, 80, 5)), (80, None)]
    assert ages_read(*range(91))[-2:] == [(89, 1), (90, None)]


def test_a_row_lost_among_bare_numbers_does_not_widen_its_neighbour():
    with pytest.raises(Question, match="age 10–14"):
        ages_read(0, 5, *range(15, 85, 5))


def test_over_84_starts_at_85_only_if_84_is_in_another_group():
    assert ages_read("0-79", "80-84", "over 84")[-1] == (85, None)
    assert ages_read("0-79", "80-84", "over 85")[-1] == (85, None)


def test_days_and_months_add_up_to_age_0_once():
    parts = ("0 a 6 dias", "7 a 27 dias", "0 a 27 dias", "28 dias a 11 meses")
    rows = "".join(f"2020,{label},{n}\n" for label, n in zip(parts, (3, 2, 5, 4), strict=True))
    assert population(HEADER + rows + "2020,1+,50\n") == {("both", 0, 1): 9, ("both", 1, None): 50}


def test_a_total_that_differs_is_reported_with_its_cell():
    text = SIMPLE + "2020,Total,148864,145999\n"
    with pytest.raises(Question, match="row 7, column D, and its parts add up to 145,004"):
        read(text)
    _, report = read(text, accept=["totals"])
    assert [(check.compared, check.differing) for check in report.checks] == [(2, 1)]
    assert "145,999 at table.csv, row 7, column D" in report.warnings[0]
    assert "145,004" in report.warnings[0]


UNKNOWNS = (
    "year,age,female,male,unknown\n2020,0-49,30,10,4\n2020,50+,10,30,0\n2020,Not stated,43,0,0\n"
)


def test_unknown_ages_and_sexes_are_left_out_and_reported():
    with pytest.raises(Question, match=r"43 people \(34%\)"):
        read(UNKNOWNS)
    joined, report = read(UNKNOWNS, accept=["dropped"])
    assert joined.tables["population"]["population"].sum() == 80
    assert report.warnings == [
        "43 people of unknown age are left out.",
        "4 people of unknown sex are left out.",
    ]


def test_unknowns_are_prorated_on_request():
    assert population(UNKNOWNS, prorate=True) == pytest.approx(
        {
            ("female", 0, 50): 66,
            ("female", 50, None): 20,
            ("male", 0, 50): 11,
            ("male", 50, None): 30,
        }
    )


def test_an_absent_row_is_zero_only_if_the_total_shows_it():
    text = "year,age,deaths\n2020,0-4,7\n2020,10-14,1\n2020,15+,20\n"
    assert cells(read(text + "2020,Total,28\n")[0].tables["deaths"])["both", 5, 5] == 0
    joined, report = read(text)
    assert ("both", 5, 5) not in cells(joined.tables["deaths"])
    assert "age 5–9" in report.warnings[0]


URBAN_RURAL = (
    "year,residence,age,female,male\n"
    + lines("2020,Urban,{age},{f},{m}")
    + lines("2020,Rural,{age},1,1")
)


def test_a_breakdown_without_a_total_gets_a_question_whose_answers_work():
    with pytest.raises(Question, match="'Urban', 'Rural'") as asked:
        read(URBAN_RURAL)
    answers = asked.value.answers
    assert population(URBAN_RURAL, **answers["Keep 'Urban'"]) == TRUTH
    assert population(URBAN_RURAL, **answers["Add them up"]) == {k: n + 1 for k, n in TRUTH.items()}
    assert list(read(URBAN_RURAL, **answers["They are areas"])[0].areas["area_id"]) == [
        "Urban",
        "Rural",
    ]


def test_adding_up_a_breakdown_leaves_its_total_out():
    text = URBAN_RURAL + lines("2020,Total,{age},5,5")
    assert set(population(text).values()) == {5}
    assert population(text, keep={"residence": ADD_UP}) == {k: n + 1 for k, n in TRUTH.items()}


def test_one_file_for_each_sex_and_one_for_both():
    files = {
        f"census_2020_{sex}.csv": "Age,Number\n" + lines(f"{{age}},{{{key}}}")
        for sex, key in (("women", "f"), ("men", "m"), ("total", "t"))
    }
    assert population(files) == TRUTH


def test_figures_in_thousands():
    rows = "Age;F;M\n0-49;1,5;2\n50+;0,25;3\n"
    for text in ("Población, en miles (2020)\n" + rows, "2020\n" + rows + "Note: in thousands\n"):
        assert list(population(text).values()) == [1500, 250, 2000, 3000]


def test_a_row_repeated_exactly_is_counted_once():
    assert population(SIMPLE + SIMPLE.splitlines(True)[2]) == population(SIMPLE + SIMPLE) == TRUTH


@pytest.mark.parametrize("form", ["{:.1f}", "{:.1E}"])
def test_ages_that_a_program_wrote_as_floats(form):
    ages = [form.format(age) for age in range(0, 85, 5)]
    expected = [*((age, 5) for age in range(0, 80, 5)), (80, None)]
    assert ages_read(*ages) == expected
    wide = f"year,sex,{','.join(ages)}\n2020,female{',1234' * len(ages)}\n"
    assert [key[1:] for key in population(wide)] == expected


@pytest.mark.parametrize(("gap", "warned"), [(2, False), (20, True)])
def test_a_gap_that_rounding_explains_is_a_remark(gap, warned):
    text = "year,age,female,male,total\n" + lines("2020,{age},{f},{m},{t}")
    _, report = read(text.replace("25246", str(25246 + gap)))
    assert bool(report.warnings) == warned
    assert any("by 2 at most" in note for note in report.notes) != warned


def extract(label):
    """Three censuses, of which the first two end with a few people under this label."""
    text = "CNTRY,YEAR,SAMPLE,AGE,female,male\n"
    for year in (1981, 1998, 2017):
        start = f"Pakistan,{year},Pakistan {year}"
        text += lines(start + ",{age},{f},{m}") + f"{start},{label},70,90\n" * (year < 2017)
    return text


def test_an_extract_has_its_country_and_its_unreported_ages():
    dataset = dataset_of(extract("Not reported/missing"))
    assert (dataset.areas.name(dataset.areas.root), dataset.manifest.country) == ("Pakistan", "PAK")
    assert cells(dataset.tables["population"], year=1998) == TRUTH
    assert "320 people of unknown age" in dataset.manifest.notes[0]


def test_a_few_people_under_a_strange_word_are_no_total_of_the_ages_below():
    with pytest.raises(Question, match="'Haijulikani' is not understood as an age"):
        read(extract("Haijulikani"))
