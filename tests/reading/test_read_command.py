import shlex
from datetime import date
from pathlib import Path

import pytest

from popest_core.datasets.sources import open_source
from popest_core.errors import InputError
from tests.reading.reading_support import SIMPLE, TRUTH, cells, lines, with_deaths, workbook
from tests.support import run_command

FIXTURES = Path(__file__).parent / "fixtures"
NO_YEAR = "age,female,male\n" + lines("{age},{f},{m}")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def test_the_output_is_the_long_table_and_reads_back_equal(capsys, write):
    names = {"001": "=1+1", "NA": "<b>x</b>", "03": "[a](b)", "4": "-@+"}
    text = "code,name,year,age,f,m\n"
    text += "".join(
        lines(f"{code},{name},2020,{{age}},{{f}}.125,{{m}}") for code, name in names.items()
    )
    status, out, _ = run_command(capsys, "read", write("a.csv", text))
    assert status == 0
    assert out.splitlines()[:2] == [
        "area_id,area_name,year,sex,age,age_span,population",
        "001,'=1+1,2020,female,0,5,12345.125",
    ]
    assert run_command(capsys, "read", write("b.csv", out))[1] == out
    assert open_source(str(write("b.csv", out))).areas.names[list(names)].to_dict() == names


def test_year_dates_a_file_that_has_none_and_otherwise_selects(capsys, write):
    path = write("a.csv", NO_YEAR)
    assert run_command(capsys, "read", path)[::2] == (
        2,
        "popest: Which year are the figures in a.csv for? The file does not say. Give it with "
        "--year.\n",
    )
    assert ",1991,female,0,5,12345" in run_command(capsys, "read", path, "--year", 1991)[1]
    path = write("b.csv", SIMPLE + lines("2010,{age},1,1"))
    assert ",2020," not in run_command(capsys, "read", path, "--year", 2010)[1]
    assert run_command(capsys, "read", path, "--year", 2015)[0] == 2


def test_count_names_unlabelled_figures_but_never_renames_labelled_ones(capsys, write):
    out = run_command(capsys, "read", write("a.csv", SIMPLE), "--count", "deaths")[1]
    assert out.splitlines()[0].endswith(",deaths")
    status, _, err = run_command(capsys, "read", write("b.csv", out), "--count", "births")
    assert (status, "of deaths, not births" in err) == (2, True)


def test_answers_are_listed_taken_and_saved_as_a_layout(capsys, write, tmp_path):
    rows = [["year", "sex", "age", "n"], [2020, 1, "0+", 5], [2020, 2, "0+", 6]]
    path, layout = write("a.xlsx", workbook(North=rows, South=rows)), tmp_path / "layout.json"
    status, _, err = run_command(capsys, "read", path)
    assert (status, "--answer 2  South" in err) == (2, True)
    out = run_command(capsys, "read", path, "--answer", 2, "--answer", 1, "--save-layout", layout)[
        1
    ]
    assert "2020,female,0,,6" in out
    assert run_command(capsys, "read", path, "--layout", layout)[1] == out


def test_a_gap_can_be_accepted(capsys, write):
    path = write("a.csv", SIMPLE.replace("2020,5-9,11890,12377\n", ""))
    assert run_command(capsys, "read", path)[0] == 2
    status, _, err = run_command(capsys, "read", path, "--answer", 1)
    assert (status, "Warning: There is no figure" in err) == (0, True)


def test_a_saved_dataset_opens_as_a_zip_and_prints_the_same_table(capsys, write, tmp_path):
    saved = tmp_path / "data.zip"
    out = run_command(
        capsys, "read", write("a.csv", SIMPLE), "--country", "ken", "--save-dataset", saved
    )[1]
    dataset = open_source(str(saved))
    assert (dataset.manifest.country, cells(dataset.tables["population"])) == ("KEN", TRUTH)
    assert run_command(capsys, "read", saved)[1] == out


def test_the_version_1_dataset_still_opens():
    dataset = open_source(str(FIXTURES / "dataset-version-1.zip"))
    assert dataset.areas.lineage("02") == ["ALL", "02"]
    assert cells(dataset.tables["population"], "01") == TRUTH
    assert dataset.manifest.reference_dates == {2020: date(2020, 4, 1)}
    assert dataset.outlines["01"].bounds == (0, 0, 1, 1)
    assert dataset.rows("child_mortality")["q5"].tolist() == [0.02, 0.03]


def test_the_version_1_layout_still_reads(capsys, write):
    text = "Umri;Eneo;Jinsi;Idadi;Ukurasa\n0+;Urban;1;1,5;9\n0+;Urban;2;2,5;9\n"
    text += "0+;Rural;1;1;9\n0+;Rural;2;1;9\n"
    out = run_command(
        capsys, "read", write("a.csv", text), "--layout", FIXTURES / "layout-version-1.json"
    )[1]
    assert out.splitlines()[1:] == [
        "Pwani,Pwani,2012,female,0,,3500",
        "Pwani,Pwani,2012,male,0,,2500",
    ]


def test_an_exported_simulation_stays_labelled(write):
    text = "year,age,population,nature\n" + lines("2020,{age},{t},simulated")
    assert open_source(str(write("a.csv", text))).manifest.nature == "simulated"


def test_a_file_of_deaths_joins_a_dataset_by_name_and_is_summed(write):
    areas = lines("Ash,2020,{age},{f},{m}") + lines("Elm,2020,{age},7,{f}")
    dataset = open_source(str(write("a.csv", "area,year,age,f,m\n" + areas)))
    deaths = write("b.csv", "area,year,age,n\nASH,2020,0+,4\nelm,2020,0+,5\nOak,2020,0+,6\n")
    dataset = with_deaths(dataset, deaths)
    assert dataset.rows("deaths", ["ALL"])["deaths"].item() == 9
    assert "'Oak' are left out" in dataset.manifest.notes[-1]
    with pytest.raises(InputError, match="'Oak', which"):
        with_deaths(dataset, write("c.csv", "area,year,age,n\nOak,2020,0+,6\n"))


def test_an_unknown_source_lists_the_bundled_ones():
    with pytest.raises(InputError, match=r"no file or folder 'nowhere'.*brazil"):
        open_source("nowhere")


def test_another_command_lists_the_sheets_and_a_line_that_works(capsys, write, monkeypatch):
    rows = [line.split(",") for line in SIMPLE.splitlines()]
    path = write("my tables.xlsx", workbook(**{"Table A": rows, "Table B": rows}))
    monkeypatch.chdir(path.parent)
    status, _, error = run_command(capsys, "smooth", path.name)
    assert status == 2
    assert "--answer 2  Table B" in error
    (line,) = (line for line in error.splitlines() if line.startswith("  popest read"))
    assert run_command(capsys, *shlex.split(line)[1:])[0] == 0
    assert cells(open_source("DATA.zip").tables["population"]) == TRUTH
