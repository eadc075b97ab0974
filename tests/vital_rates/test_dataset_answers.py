"""Answers on children, mothers and migration: from a file, through a dataset, to every area."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import popest_core as popest
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.reading.files import File
from popest_core.datasets.sources import open_file
from popest_core.datasets.storage import from_files, to_files
from popest_core.errors import InputError
from tests.support import run_command

MOTHERS = pd.DataFrame(
    {
        "age": [f"{age}-{age + 4}" for age in range(15, 50, 5)],
        "women": [3010, 2650, 2210, 1900, 1500, 1300, 1040],
        "children_ever_born": [602, 3419, 5636, 6900, 6800, 6700, 5710],
        "births_last_year": [271, 610, 519, 380, 220, 90, 20],
        "children_dead": [50, 300, 560, 760, 850, 950, 900],
    }
)
ORPHANS = pd.DataFrame(
    {
        "age": range(5, 50, 5),
        "respondents": 5000,
        "mother_alive": [4880, 4770, 4620, 4420, 4150, 3780, 3300, 2700, 2000],
    }
)
AGES = np.arange(0, 86, 5)


def in_two_areas(table, year=2020, **changed_in_south):
    north = table.assign(area="North", year=year)
    return pd.concat([north, north.assign(area="South", **changed_in_south)])


def read(text):
    return open_file(File("answers.csv", text.encode()))


def first(run):
    return run.result.headlines()[0].value


@pytest.mark.parametrize(
    ("method", "table", "column", "change"),
    [
        ("pf_ratio", MOTHERS, "tfr", "children_ever_born"),
        ("child_survival", MOTHERS, "q5", "children_dead"),
        ("orphanhood", ORPHANS, "q45_15", "mother_alive"),
    ],
)
@pytest.mark.filterwarnings("ignore::popest_core.errors.NoEffectWarning")
def test_each_area_gets_what_its_own_table_would(method, table, column, change):
    south = 2 * table.drop(columns="age")
    south[change] = (1.8 * table[change]).round()
    dataset = popest.open_table(in_two_areas(table, **south))
    run = popest.analyse(method, dataset)
    areas = run.tables()["Areas"].set_index("area_name")[column]
    together = table.assign(**(south + table[list(south)]))
    typed = [
        first(popest.analyse(method, dataset, table=each))
        for each in (table, table.assign(**south), together)
    ]
    assert [areas["North"], areas["South"], first(run)] == approx(typed)
    assert areas["North"] != approx(areas["South"]) and not run.simulated


def test_an_area_that_cannot_be_estimated_says_why_and_spoils_no_other():
    rows = in_two_areas(MOTHERS, women=2500).query("not (area == 'South' and age == '30-34')")
    run = popest.pf_ratio(popest.Place.of(popest.open_table(rows), "North"))
    areas = run.tables()["Areas"].set_index("area_name")
    assert areas["tfr"].isna().tolist() == [False, True]
    assert "age 30–34" in areas.at["South", "message"]


def test_migration_rates_come_from_a_table_of_migrants():
    people = pd.DataFrame({"age": AGES, "population": 10_000})
    dataset = popest.open_table(in_two_areas(people))
    moves = pd.DataFrame({"age": AGES[1:], "in_migrants": 300, "out_migrants": 100})
    migrants = in_two_areas(moves, "2015-2020", in_migrants=50)
    run = popest.migration_rates(popest.Place.of(dataset, "North"), migrants=migrants)
    assert run.tables()["Areas"]["net_migration"].tolist() == approx([20, -5])
    whole = run.place.dataset.rows("migrants", [dataset.areas.root])
    assert set(whole["net_migrants"]) == {150} and whole["immigrants"].isna().all()


@pytest.mark.parametrize(
    ("period", "year", "span"), [("2005-2010", 2005, 5), ("2010-2014", 2010, 5), ("2012", 2012, 1)]
)
def test_migrants_keep_their_sign_and_period_and_need_no_ages(period, year, span):
    table = read(f"area,period,net migrants\nOak,{period},-40\nElm,{period},15\n").rows("migrants")
    assert table[["year", "year_span", "age"]].drop_duplicates().values.tolist() == [
        [year, span, 0]
    ]
    assert sorted(table["net_migrants"]) == [-40, 15]


def test_headings_in_other_words_by_the_childs_sex_and_in_thousands():
    table = read(
        "Mulheres e filhos em 2010 (milhares)\n"
        "Idade;Mulheres;Filhos tidos, homens;Filhos tidos, mulheres;Nascimentos no último ano\n"
        "15 a 19;3,5;0,3;0,2;0,1\n20 a 24;3,1;1,5;1,4;0,6\n"
    ).rows("children_born")
    assert table[["women", "children_ever_born", "births_last_year"]].to_numpy() == approx(
        np.array([[3500, 500, 100], [3100, 2900, 600]])
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,age,children ever born\n2020,15-19,5\n2020,20-24,9\n", "no women"),
        ("year,age,respondents,mother alive\n2020,5-9,5,9\n2020,10-14,5,4\n", "not swapped"),
        ("area,period,net migrants\nOak,2014-2016,5\nElm,2014-2016,5\n", "How long is that"),
        (
            "year,age,women,ceb\n2020,15-19,50,10\n2020,20-24,50,60\n2020,Total,100,700\n",
            "totals disagree",
        ),
    ],
)
def test_faulty_answers_are_stopped(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_population_stays_whole_beside_its_children_ever_born():
    dataset = read(
        "year,age,men,women,children ever born\n"
        "2020,0-14,90,80,\n2020,15-19,30,31,7\n2020,20+,70,75,200\n"
    )
    assert dataset.rows("population")["population"].sum() == 376
    assert dataset.rows("children_born")["women"].tolist() == [31, 75]


def test_immigrants_alone_are_no_flow():
    assert list(read("year,age,immigrants\n2020,0-14,5\n2020,15+,9\n").tables) == ["population"]


def test_what_popest_read_prints_reads_back_the_same(capsys, tmp_path):
    moves = pd.DataFrame({"age": AGES[1:], "immigrants": 300, "emigrants": 400 + AGES[1:]})
    for rows in (in_two_areas(MOTHERS), in_two_areas(ORPHANS), in_two_areas(moves, "2015-2020")):
        rows.to_csv(tmp_path / "a.csv", index=False)
        printed = run_command(capsys, "read", tmp_path / "a.csv")[1]
        (tmp_path / "b.csv").write_text(printed)
        assert printed and run_command(capsys, "read", tmp_path / "b.csv")[1] == printed


def test_the_tables_are_saved_with_their_dataset():
    base = popest.open_table(in_two_areas(MOTHERS))

    def with_observations(source):
        rows = {"area_id": "North", "year": 2010, "date": 2010.5, "method": "Direct", "tfr": 4}
        observations = pd.DataFrame({**rows, "source": [source, "Census"]})
        tables = {**base.tables, "tfr_observations": observations}
        return Dataset(base.manifest, base.areas.table.reset_index(), tables)

    dataset = with_observations("DHS")
    reopened = from_files(to_files(dataset))
    for name, table in dataset.tables.items():
        pd.testing.assert_frame_equal(reopened.tables[name], table)
    assert reopened.fingerprint == dataset.fingerprint != with_observations("MICS").fingerprint


def test_brazils_census_goes_from_its_file_to_a_map_of_its_states(reference_data):
    from benchmarks.vital_rates_brazil import fertility

    run = popest.pf_ratio(str(reference_data / "brazil/census_fertility_states.csv"))
    areas = run.tables()["Areas"].set_index("area_id")["tfr"]
    typed = fertility(reference_data).query("year == 2010").set_index("area_id")
    assert len(areas) == 28 and run.headline("TFR as reported").value == approx(1.61, abs=0.02)
    assert areas.to_dict() == approx(typed["change_and_under_15"].to_dict())
    assert areas.index.drop("BR").isin(run.place.dataset.outlines.index).all()
