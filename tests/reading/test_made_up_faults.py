"""Every made-up file that was once misread gives its right result, within two questions."""

import pytest

from popest_core.datasets.reading.layout import Question
from popest_core.datasets.sources import open_source
from tests.reading.reading_support import answered, headline, read
from tests.support import run_command

VELORA = (16_091, 1_837, 4_740)
SMALL = (6_926, 1_837, 825)
# By the file's number: the questions that it may ask, then an area (or the whole), a year, and the
# total, the children under 5 and the women of 15 to 49.
RIGHT = {
    "01": (0, None, 2021, VELORA),
    "02": (0, None, 2021, (133_680, 14_412, 40_148)),
    "03": (0, None, 2021, VELORA),
    "04": (0, None, 2021, (1_770_010, 202_070, 521_400)),
    "06": (0, None, 2021, VELORA),
    "07": (0, None, 2021, VELORA),
    "08": (0, None, 2021, (17_340, 1_930, 5_530)),
    "09": (0, "VL0101", 2021, VELORA),
    "10": (1, "Arvel", 2021, (1_500, 210, 400)),
    "11": (0, "Velora", 2021, (16_091, 1_837, 0)),
    "12": (0, None, 2021, SMALL),
    "13": (0, None, 2021, SMALL),
    "14": (0, None, 2021, VELORA),
    "15": (0, None, 2021, (14_746, 3_900, 1_769)),
    "16": (0, None, 2021, VELORA),
    "17": (0, None, 2021, (15_840, 1_930, 5_200)),
    "18": (0, "青葉県", 2021, VELORA),
    "19": (0, None, 2021, (14_746, 3_900, 1_769)),
    "20": (0, None, 2020, (2_334, 1_950, 0)),
}


@pytest.fixture
def layout_file(faults):
    return lambda number: next((faults / "layouts").glob(f"{number}_*"))


def test_no_file_is_left_untried(faults):
    assert {path.name[:2] for path in (faults / "layouts").glob("[0-9]*")} == {*RIGHT, "05"}


@pytest.mark.parametrize("number", RIGHT)
def test_the_likeliest_answers_give_the_right_result(layout_file, number):
    questions, area, year, right = RIGHT[number]
    dataset, asked = answered(layout_file(number))
    assert len(asked) == questions
    assert headline(dataset, area, year) == pytest.approx(right)
    assert not any("unknown age" in note for note in dataset.manifest.notes)


def test_an_age_with_a_trailing_dash_leaves_every_rate(layout_file):
    assert len(open_source(str(layout_file("05"))).tables["fertility_rates"]) == 14


def test_the_files_own_total_is_the_root_and_names_need_no_heading(layout_file):
    areas = open_source(str(layout_file("02"))).areas
    assert areas.lineage("01") == ["Terre ferme et Archipel", "Terre ferme", "01"]
    assert areas.name("01") == "Arvel"


def test_dropped_columns_are_named_with_the_gap_against_the_total(layout_file):
    with pytest.raises(Question, match=r"'F_adulte', 'M_adulte'.*says 750.*add up to 350"):
        read(layout_file("10").read_bytes(), year=2021)


def test_deaths_of_two_years_are_asked_about(faults):
    folder = faults / "small-tables"
    dataset, asked = answered(folder / "deaths_two_years.csv")
    assert "one year, or of the years together" in str(asked[0])
    yearly = open_source(str(folder / "deaths_ok.csv")).tables["deaths"]["deaths"]
    assert list(dataset.tables["deaths"]["deaths"]) == pytest.approx(list(yearly), abs=0.5)


def test_a_split_district_leaves_the_whole_its_total_and_can_be_joined(capsys, faults, tmp_path):
    path, saved = faults / "small-tables/split.csv", tmp_path / "joined.zip"
    dataset = open_source(str(path))
    assert headline(dataset, None, 2010)[0] == 999_998
    assert "'Northvale', 'Newfold' seem to have been split" in dataset.manifest.notes[0]
    assert (
        run_command(capsys, "read", path, "--join", "01+Newfold", "--save-dataset", saved)[0] == 0
    )
    joined = open_source(str(saved))
    assert [headline(joined, "01+03", year)[0] for year in (2010, 2020)] == [599_998, 708_708]
    assert [headline(joined, None, year)[0] for year in (2010, 2020)] == [999_998, 1_181_180]
