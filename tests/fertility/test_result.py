"""A result's notes and draws, and the tables that a user adds."""

import numpy as np
import pandas as pd
import pytest

import popest_core as popest
from popest_core.datasets.storage import save_folder
from popest_core.methods.fertility.comparisons import men_over_women
from popest_core.methods.fertility.model import NO_MORTALITY
from popest_core.methods.fertility.result import MALE_PATTERN
from tests.fertility.samples import YEAR, dataset, life_tables, pyramid
from tests.support import run_command

TWO_AREAS = dataset(pyramid("a", 2000, 1000, 1000), pyramid("b", 1500, 1000, 1000))
KNOWN = pd.DataFrame({"Area_ID": ["a"], "Year": YEAR, "Sex": "Female", "TFR": 1.7})


def draws_of(run):
    return run.result.draws().variables["tfr"][1]


def test_cautions_of_every_section_are_notes():
    data = dataset(pyramid("a", 2000, 1000, 1000), pyramid("b", 5, 0, 0), q5=None)
    run = popest.fertility(popest.Place.of(data, "a"), sex="both", known_tfr=KNOWN)
    levels = {note: note.level for note in run.notes}
    assert levels[f"{run.place.name}: {NO_MORTALITY}"] == "caution"
    assert levels[MALE_PATTERN] == "remark"
    assert levels["b (women): No women aged 15–49 were counted."] == "background"
    assert run.result.official_gap() in levels
    assert any(run.result.main.advice in note for note in levels)


def test_tables_go_in_with_headings_in_any_case():
    tables = life_tables("a", under_five=0.3).rename(columns=str.upper)
    plain = popest.fertility(TWO_AREAS).result.main.areas.set_index("area_id")
    run = popest.fertility(TWO_AREAS, known_tfr=KNOWN, life_tables=tables)
    added = run.result.main.areas.set_index("area_id")
    assert added.at["a", "official"] == 1.7
    assert added.at["a", "tfr"] > 1.2 * plain.at["a", "tfr"]
    assert added.at["b", "tfr"] == pytest.approx(plain.at["b", "tfr"])
    assert any(note.startswith("1 of 2 areas use their own") for note in run.notes)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"known_tfr": KNOWN.assign(Year=1990)}, "none is of women in 2016–2020"),
        ({"life_tables": life_tables("a").query("age < 30")}, "No life table is used"),
        ({"pattern_doubt": 0, "truncate_pattern": False}, "truncate_pattern"),
        (
            {
                "life_tables": pd.concat(map(life_tables, ("a", "b"))),
                "female_adult_mortality": (300, 400),
            },
            "no use of: female_adult_mortality",
        ),
    ],
)
def test_what_has_no_effect_says_so(given, words):
    with pytest.warns(popest.NoEffectWarning, match=words):
        popest.fertility(TWO_AREAS, **given)


def test_the_command_takes_any_setting_and_names_what_it_leaves_unused(capsys, tmp_path):
    save_folder(TWO_AREAS, tmp_path / "data")
    KNOWN.to_csv(tmp_path / "known.csv", index=False)

    def command(*options):
        status, out, err = run_command(capsys, "fertility", tmp_path / "data", *options)
        assert status == 0, err
        return out, err

    plain, _ = command()
    assert command("--set", "undercount=5")[0] == command("--undercount", 5)[0] != plain
    assert command("--set", "life_tables=false")[0] == plain
    assert "bTFR: known_tfr." in command("--known-tfr", tmp_path / "known.csv")[1]
    assert "iTFR: child_mortality." in command("--method", "itfr", "--q5", 0.1)[1]


@pytest.mark.parametrize("pool", ["none", "learned"])
def test_draws_have_each_areas_quantiles(pool):
    run = popest.fertility("morocco", sex="both", pool=pool)
    found = np.quantile(draws_of(run), [0.1, 0.5, 0.9], axis=0)
    for position, part in enumerate(run.result.by_sex.values()):
        expected = part.areas[["q10", "tfr", "q90"]].to_numpy().T
        assert found[:, position] == pytest.approx(expected, rel=0.012)


@pytest.mark.parametrize("pool", ["none", "learned"])
def test_the_shared_miscount_does_not_average_away_in_draws(pool):
    data = dataset(*(pyramid(f"a{n}", 1500 + 10 * n) for n in range(100)))
    common, none = (
        np.log(draws_of(popest.fertility(data, pool=pool, shared_miscount=sd))[:, 0, 1:])
        .mean(axis=1)
        .std()
        for sd in (5, 0)
    )
    assert common == pytest.approx(0.05, rel=0.1)
    assert none < 0.01


def test_draws_of_women_and_men_share_their_children():
    run = popest.fertility(popest.Place.of(TWO_AREAS, "a"), sex="both")
    women, men = draws_of(run)[:, :, 0].T
    expected = men_over_women(run.result).iloc[0]
    low, high = np.quantile(men / women, [0.1, 0.9])
    assert np.log(high / low) == pytest.approx(np.log(expected["q90"] / expected["q10"]), rel=0.25)
