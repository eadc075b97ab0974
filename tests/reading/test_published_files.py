"""Files as offices publish them, and the reference data, against totals that others worked out."""

import io

import pandas as pd
import pytest

from popest_core.datasets.sources import open_source
from tests.reading.reading_support import answered, headline, with_deaths
from tests.support import run_command

# Files, options, area, year, children aged 0-4 and women aged 15-49.
PUBLISHED = [
    ("UNdata*", [], "Italy", 2018, 2431659, 12738638),
    ("AUS_Pop*", [], "Australia", 2016, 1563183.03, 5762349.93),
    ("DEC_10*", [], "13121", 2010, 62581, 250650),
    ("cc-est*", [], "49049", 2024, 60649, 203961),
    ("demo_r*", [], "AT130", 2016, 94533, 464546),
    ("Series A*", ["--sheet", "A5"], "Malawi", 2018, 2552406, 4267788),
    ("Portugal*", [], "Portugal", 2018, 428019, 2297397),
    ("CAPop*", [], "Canada", 2010, 1878428, 8282883),
    ("WPP2017*", [], "404", 2015, 6997000, 11873000),
    ("WPP*FEMALE*", [], "404", 2015, 3462000, 11873000),
    ("Single-Race*", ["--area", "US"], "US", 2021, 18676229, 0),
]
# File, the questions that it may ask, area (or the whole), year; its total, children and women.
OTHER_OFFICES = [
    ("AUS_state*", 0, "Tasmania", 2018, (528_097, 29_597, 111_247)),
    ("nga_*", 0, "ABA NORTH", 2020, (115_305, 13_012, 31_637)),
    ("1710000501*", 0, "Canada", 2025, (41_651_653, 1_871_184, 0)),
    ("12411*", 0, None, 2019, (83_166_711, 3_961_376, 16_864_874)),
    ("c03*", 1, "北海道", 2015, (5_357_487, 186_010, 1_053_067)),
    ("Country projection*", 0, None, 2020, (59_622_350, 5_743_450, 16_147_591)),
    ("estim-pop*", 1, "Ain", 2020, (657_907, 38_866, 140_093)),
    ("BEXSTA*", 0, None, 2023, (56_609, 3_950, 13_010)),
    ("galicia*", 1, None, 2001, (2_695_880,)),
    ("6a04af0d*", 0, None, 2013, (692_230, 84_050, 175_530)),
    ("WPP2019*", 0, "Bulgaria", 2018, (7_051_610, 313_038, 1_503_792)),
]


@pytest.fixture
def read_published(capsys, user_files):
    def read(pattern, *options):
        status, out, err = run_command(capsys, "read", *sorted(user_files.glob(pattern)), *options)
        assert status == 0, err
        return pd.read_csv(io.StringIO(out), dtype={"area_id": str}), err

    return read


@pytest.mark.parametrize(("pattern", "options", "area", "year", "children", "women"), PUBLISHED)
def test_children_and_women(read_published, pattern, options, area, year, children, women):
    rows = read_published(pattern, *options)[0].query("area_id == @area and year == @year")
    assert rows.query("age < 5")["population"].sum() == pytest.approx(children, abs=1e-6)
    assert rows.query("sex == 'female' and 15 <= age < 50")["population"].sum() == pytest.approx(
        women, abs=1e-6
    )


@pytest.mark.parametrize(("pattern", "questions", "area", "year", "right"), OTHER_OFFICES)
def test_other_offices(user_files, pattern, questions, area, year, right):
    # Of INSEE's 47 years, one plain sheet, one with a misprinted heading and one of two tables.
    sheets = ["2021", "2020", "1998"] if area == "Ain" else []
    dataset, asked = answered(next(user_files.glob(pattern)), sheets=sheets)
    assert [str(question) for question in asked[questions:]] == []
    assert headline(dataset, area, year)[: len(right)] == pytest.approx(right, abs=0.5)
    if area == "Ain":
        assert headline(dataset, None, year)[0] == 67_287_241


def test_the_fertility_databases_rates(user_files):
    rates = open_source(str(user_files / "NORasfrRR.txt")).tables["fertility_rates"]
    assert rates.query("year == 2022")["fertility_rate"].sum() == pytest.approx(1.41, abs=0.005)


def test_no_published_file_is_left_untried(user_files):
    patterns = [row[0] for row in (*PUBLISHED, *OTHER_OFFICES)]
    patterns += ["ibge_cnv*", "obitos*", "IDADE*", "indice*", "NORasfrRR*", "README*"]
    assert {path for each in patterns for path in user_files.glob(each)} == set(
        user_files.iterdir()
    )


def test_tabnet_population(read_published):
    table, notes = read_published("ibge_cnv*")
    assert table["population"].sum() == 119_011_052 - 113_440
    assert "113,440 people of unknown age" in notes
    by_sex = read_published("ibge_cnv*", "--prorate")[0].groupby("sex")["population"].sum()
    assert by_sex.round().to_dict() == {"female": 59_868_219, "male": 59_142_833}


def test_tabnet_deaths(read_published):
    table, notes = read_published("obitos*")
    # Of the 1,429 infants, 3 are of unknown sex.
    assert table.query("age == 0")["deaths"].sum() == 1429 - 3
    assert table.groupby("sex")["deaths"].sum().to_dict() == {
        "female": 41_989 - 7,
        "male": 47_236 - 34,
    }
    assert "51 deaths of unknown age" in notes
    assert "13 deaths of unknown sex" in notes
    assert read_published("obitos*", "--prorate")[0]["deaths"].sum() == pytest.approx(89_238)


def test_sidra_workbook(read_published):
    by_sex = read_published("IDADE*")[0].groupby("sex")["population"].sum()
    assert by_sex.to_dict() == {"female": 1_942_149, "male": 1_824_380}


def test_sidra_csv_without_sexes(read_published):
    table, notes = read_published("indice*")
    assert set(table["sex"]) == {"both"}
    assert table["population"].sum() == 56_326
    assert table.query("23 <= age <= 62")["population"].sum() == 47_605
    assert "age 63–64" in notes


def test_the_fertility_method_says_why_it_cannot_run_without_sexes(capsys, user_files):
    status, _, err = run_command(capsys, "fertility", *user_files.glob("Single-Race*"))
    assert status == 2
    assert "sex" in err or "women" in err


def test_nested_eurostat_regions_are_counted_once(user_files):
    areas = open_source(str(user_files / "demo_r_pjangrp3.tsv")).areas
    assert areas.lineage("AT130")[1:] == ["AT", "AT1", "AT13", "AT130"]
    assert areas.children(areas.root) == ["AL", "AT", "IE"]


@pytest.mark.parametrize(
    ("path", "table", "column"),
    [
        ("brazil/census_population_states.csv", "population", "population"),
        ("brazil/census_single_year_states_2022.csv", "population", "population"),
        ("brazil/deaths_states.csv", "deaths", "deaths"),
        ("brazil/births_sinasc_states.csv", "births", "births"),
        ("brazil/ibge_2018_life_tables_states_2010.csv", "death_rates", "nmx"),
        ("us/asfr_male.csv", "fertility_rates", "asfr"),
        ("us/utah_county_population_2020_2024.csv", "population", "population"),
        ("world/population_wpp2019.csv.gz", "population", "population"),
    ],
)
def test_long_tables_load_as_they_are(reference_data, path, table, column):
    original = pd.read_csv(reference_data / path, dtype={"area_id": str})
    keys = [key for key in ("area_id", "year", "sex", "age") if key in original]
    rows = open_source(str(reference_data / path)).rows(table, original["area_id"].unique())
    found = rows.astype({"area_id": str, "sex": str}).sort_values(keys)
    original = original.sort_values(keys)
    assert list(found.iloc[:, -1]) == pytest.approx(list(original[column]), rel=1e-12)
    assert list(found["age_span"].fillna(0)) == list(original["age_span"].fillna(0))


@pytest.mark.parametrize("path", ["us/georgia_2010.csv", "pyramid-validation/hfd_hmd.csv"])
def test_wide_tables_load_as_they_are(reference_data, path):
    original = pd.read_csv(reference_data / path, dtype={"area_id": str})
    dataset = open_source(str(reference_data / path))
    rows = dataset.rows("population", original["area_id"].unique())
    sums = rows.groupby("age")["population"].sum()
    assert list(sums) == pytest.approx(list(original.filter(regex="children|women").sum()))
    if "q5" in original:
        assert sorted(dataset.rows("child_mortality")["q5"]) == pytest.approx(
            sorted(original["q5"])
        )


def test_counties_add_up_to_states_and_to_the_census_total(reference_data):
    dataset = open_source(str(reference_data / "us/county_population_2010.csv.gz"))
    assert dataset.areas.lineage("13121") == ["USA", "13", "13121"]
    assert dataset.rows("population", ["USA"])["population"].sum() == 308_745_538
    assert dataset.manifest.country == "USA"
    assert set(dataset.areas.ids) - set(dataset.outlines.index) == {"USA", "51515", "51610"}


def test_brazils_own_total_is_the_root_and_takes_a_file_of_deaths(reference_data):
    dataset = open_source(str(reference_data / "brazil/census_population_states.csv"))
    dataset = with_deaths(dataset, reference_data / "brazil/deaths_states.csv")
    assert (dataset.areas.root, len(dataset.areas.ids)) == ("BR", 28)
    assert dataset.rows("population", ["BR"], [2010])["population"].sum() == 190_755_799
    assert dataset.rows("deaths", ["BR"], [2010])["deaths"].sum() == 1_130_959
