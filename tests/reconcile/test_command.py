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
    assert "effective draws" in notes and "UN rates for Morocco" in notes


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


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["brazil"], "only one census"),
        (["denmark", "--years", "1980,2000"], "20.0 years"),
        (["sweden", "--sex", "male"], "counts men separately"),
        (["sweden", "--pooling-weight", "half"], "--pooling-weight cannot be"),
        (["sweden", "--prior", "luck=1"], "cannot set 'luck'"),
        (["sweden", "--dates", "spring"], "--dates cannot be"),
    ],
)
def test_bad_input_exits_2(capsys, arguments, message):
    status, output, notes = run_command(capsys, "reconcile", *arguments)
    assert (status, output) == (2, "")
    assert message in " ".join(notes.split())
