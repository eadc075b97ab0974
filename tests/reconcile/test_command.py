import io

import pandas as pd
import pytest

from popest_core.methods.reconcile.quick import reconcile
from popest_core.methods.reconcile.settings import ReconcileSettings
from tests.support import run_command


def table_of(capsys, *arguments):
    status, output, notes = run_command(capsys, "reconcile", *arguments)
    assert status == 0, notes
    return pd.read_csv(io.StringIO(output), dtype={"area_id": str}), notes


def test_it_prints_the_pages_numbers(capsys, morocco):
    options = ("--sex", "female", "--pooling-weight", "0.3", "--prior", "first_coverage=90,95")
    table, notes = table_of(capsys, "morocco", *options)
    settings = ReconcileSettings(sex="female", pooling_weight=0.3, first_coverage=(90, 95))
    expected = reconcile(morocco, settings).estimates
    assert {"quantity", "stage", "year", "sex", "age", "q10", "q50", "q90"} <= set(table)
    assert set(table["stage"]) == {"observed", "premodel", "postmodel"}
    assert table["q50"].to_numpy() == pytest.approx(expected["q50"], rel=1e-5)
    assert "effective draws" in notes and "UN death rates for Morocco" in notes


def test_files_of_censuses_deaths_and_births(capsys, reference_data, paraiba):
    folder = reference_data / "brazil"
    table, notes = table_of(
        capsys,
        folder / "census_population_states.csv",
        *("--area", "Paraíba", "--sex", "female", "--rates-from", "BRA"),
        *("--years", "1991,2000,2010", "--dates", "1991-09-01,2000-08-01,2010-08-01"),
        *(
            "--deaths",
            folder / "deaths_states.csv",
            "--births",
            folder / "births_sinasc_states.csv",
        ),
        *("--pooling-weight", "0.4,0.6"),
    )
    settings = ReconcileSettings(sex="female", pooling_weight=0.4, third_pooling_weight=0.6)
    assert table["q50"].to_numpy() == pytest.approx(
        reconcile(paraiba(), settings).estimates["q50"], rel=1e-5
    )
    assert "Registered deaths" in notes


def test_all_areas(capsys):
    table, notes = table_of(capsys, "morocco", "--area", "12", "--all-areas", "--independent")
    assert table["area_id"].nunique() == notes.count("effective draws") == 2


def events_file(folder, count, years):
    """Events in a file that names no area."""
    rows = [
        (year, sex, label, 1500 if count == "births" else 20 * 1.06**age // 1)
        for year in years
        for sex in ("female", "male")
        for age in (range(15, 50, 5) if count == "births" else range(0, 80, 5))
        for label in ["75+" if age == 75 else f"{age}-{age + 4}"]
    ]
    path = folder / f"{count}.csv"
    pd.DataFrame(rows, columns=["year", "sex", "age", count]).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("count", ["deaths", "births"])
def test_a_file_that_names_no_area_is_for_the_one_chosen(capsys, tmp_path, count):
    oriental = ("morocco", "--area", "Oriental", "--sex", "female")
    without, _ = table_of(capsys, *oriental)
    path = events_file(tmp_path, count, (2014, 2019, 2024))
    table, notes = table_of(capsys, *oriental, f"--{count}", path)
    assert f"Completeness of {count}" in notes and "not used" not in notes
    assert not table["q50"].equals(without["q50"])


@pytest.mark.parametrize(
    ("count", "year", "arguments", "reason"),
    [
        ("births", 1990, ["morocco"], "none for this area and sex from 2011"),
        ("deaths", 2019, ["morocco", "--prior", "death_reliability=0"], "reliability is set to 0"),
        ("deaths", 1995, ["sweden"], "deaths by cohort take their place"),
    ],
)
def test_a_file_that_is_not_used_says_so(capsys, tmp_path, count, year, arguments, reason):
    path = events_file(tmp_path, count, [year])
    _, notes = table_of(capsys, *arguments, "--sex", "female", f"--{count}", path)
    assert f"registered {count} are not used" in notes and reason in notes


def test_options_without_effect_say_so(capsys):
    _, notes = table_of(
        capsys,
        *("sweden", "--independent", "--pooling-weight", "0.3", "--dates", "1800-01-01"),
        *("--set", 'by_year={"1801": {"tfr": [2, 3]}}'),
    )
    assert "(pooling_weight) is set" in notes
    assert "no census in 1800" in notes and "no effect for 1801" in notes


def test_a_level_gives_any_table_for_each_of_its_areas(capsys):
    table, _ = table_of(
        capsys, "morocco", "--area", "12", "--level", "province", "--table", "priors"
    )
    assert list(table)[:2] == ["area_id", "prior"] and table["area_id"].nunique() == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["brazil"], "only one census"),
        (["denmark", "--years", "1980,2000"], "20.0 years"),
        (["sweden", "--sex", "male"], "counts men separately"),
        (["sweden", "--pooling-weight", "half"], "--pooling-weight cannot be"),
        (["sweden", "--prior", "luck=1"], "cannot set 'luck'"),
        (["sweden", "--prior", "first_coverage=high"], "as --prior first_coverage=94,102."),
        (["sweden", "--prior", "age_group_error=1,2"], "as --prior age_group_error=4."),
        (["sweden", "--dates", "spring"], "--dates cannot be"),
    ],
)
def test_bad_input_exits_2(capsys, arguments, message):
    status, output, notes = run_command(capsys, "reconcile", *arguments)
    assert (status, output) == (2, "")
    assert message in " ".join(notes.split())
