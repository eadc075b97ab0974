import io

import pandas as pd
import pytest

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.methods.census.quality import evaluate_census
from popest_core.methods.census.settings import CensusSettings
from tests.support import run_command


def evaluate(capsys, *arguments):
    status, output, notes = run_command(capsys, "evaluate", *arguments)
    assert status == 0, notes
    return pd.read_csv(io.StringIO(output), dtype={"area_id": str}), notes


def test_the_command_gives_the_pages_numbers(capsys):
    table, notes = evaluate(capsys, "morocco", "--area", "01", "--year", 2014)
    page = evaluate_census(Place.of(load_bundled("morocco"), "01", 2014), CensusSettings()).own
    assert {"area_id", "year", "sex", "index", "value", "ages", "band"} <= set(table)
    printed = table[table["sex"] == "both"].set_index("index")["value"]
    assert printed.dropna().to_dict() == pytest.approx(page["value"].dropna().to_dict())
    assert "Bachi's index, Spoorenberg's index: needs single ages" in notes


def test_a_file_is_evaluated_for_every_area(capsys, reference_data):
    table, _ = evaluate(capsys, reference_data / "brazil/census_single_year_states_2022.csv")
    whipple = table[table["index"] == "whipple"].set_index("area_id")
    assert len(whipple) == 28
    assert whipple.loc["BR", "value"] == pytest.approx(104.45, abs=0.005)
    assert whipple.loc["BR", ["ages", "band"]].tolist() == ["23-62", "highly accurate"]


def test_deaths_on_a_range_of_ones_own(capsys):
    options = ("--count", "deaths", "--year", 2012, "--whipple-ages", "65,90")
    table, _ = evaluate(capsys, "denmark", *options)
    assert set(table.loc[table["index"] == "whipple", "ages"]) == {"63-92"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["morocco", "--year", 1999], "Choose from 2014, 2024"),
        (["morocco", "--count", "deaths"], "no table of deaths"),
        (["morocco", "--area", "Atlantis"], "no area 'Atlantis'"),
        (["denmark", "--whipple-ages", "23,62"], "multiples of five"),
        (["denmark", "--whipple-ages", "old"], "--whipple-ages 25,60"),
    ],
)
def test_bad_input_exits_with_its_cure(capsys, arguments, message):
    status, output, notes = run_command(capsys, "evaluate", *arguments)
    assert (status, output) == (2, "")
    assert message in notes


def test_the_shared_options_choose_areas_and_settings(capsys):
    options = ("--level", "region", "--year", 2024, "--set", "sex=female")
    table, _ = evaluate(capsys, "morocco", *options)
    assert table["area_id"].nunique() == 12
    assert set(table.loc[table["index"] == "age_ratio_score", "sex"]) == {"female"}


@pytest.mark.parametrize(
    ("data", "option"), [("morocco", "--pas"), ("denmark", "--allowance"), ("denmark", "--seed=2")]
)
def test_an_option_without_effect_says_so(capsys, data, option):
    assert "no effect" in evaluate(capsys, data, "--level", "country", option)[1]
