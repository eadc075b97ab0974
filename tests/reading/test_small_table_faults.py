"""The made-up small tables that were once misread. The right results are in their README."""

import io
from pathlib import Path

import pandas as pd
import pytest

import popest_core as popest
from popest_core.errors import InputError
from popest_core.methods.trends.analysis import TRENDS
from tests.support import run_command

pytestmark = pytest.mark.filterwarnings("ignore::popest_core.errors.NoEffectWarning")


@pytest.fixture(autouse=True)
def _among_the_files(faults, monkeypatch):
    monkeypatch.chdir(faults / "small-tables")


def vital(method, file):
    return popest.analyse(
        method, popest.Place.of(popest.open_source("world"), "KEN", 2020), table=file
    )


def households(file, **settings):
    return popest.household_fertility(records=Path(file), **settings)


def printed(capsys, command):
    status, table, notes = run_command(capsys, *command.split())
    assert status == 0, notes
    return pd.read_csv(io.StringIO(table)), notes


def values(run):
    return [headline.value for headline in run.result.headlines()]


def says(run, text):
    return any(text in note for note in run.notes)


def test_a_sound_life_table():
    assert values(vital("life_table", "life_ok.csv"))[:2] == pytest.approx([70.1, 44.3], abs=0.06)


@pytest.mark.parametrize(
    ("method", "file", "message"),
    [
        ("life_table", "life_row_missing.csv", "no figure for age 1–4"),
        ("life_table", "life_no_open_group.csv", "end at 69 .* no open group"),
        ("completeness", "ddm_no_open_group.csv", "end at 74 .* no open group"),
    ],
)
def test_missing_ages_are_named(method, file, message):
    with pytest.raises(InputError, match=message):
        vital(method, file)


def test_of_overlapping_groups_those_that_cover_every_age_are_used():
    run = vital("life_table", "life_overlap.csv")
    assert run.result.input.counts.ages[:3].tolist() == [0, 5, 10]
    assert values(run)[1] == pytest.approx(44.3, abs=2)
    assert says(run, "overlap those of the groups used: row 3")


def test_means_beside_counts_of_women_are_read_as_means():
    run = vital("pf_ratio", "pf_means_with_women.csv")
    assert values(run)[0] == pytest.approx(5.7, abs=0.1)
    assert says(run, "read as means")


@pytest.mark.parametrize(
    "file", ["hh_ok.csv", "hh_mixed_case.csv", "hh_long_ids.csv", "hh_gbk.csv"]
)
def test_households_however_written(file):
    everyone = households(file).result.everyone.iloc[0]
    assert (round(everyone["tfr"], 2), everyone["households"], everyone["women"]) == (2.61, 80, 80)


def test_age_999_is_unknown():
    assert says(households("hh_age_999.csv"), "of unknown age: 20.")


def test_a_guessed_encoding_is_told():
    assert says(households("hh_gbk.csv"), "is not UTF-8")


def test_ipums_numbers_households_within_each_sample():
    run = households("../formats/ipums-two-samples.csv", female="2")
    assert run.result.everyone["households"].item() == 200


def test_dhs_value_labels_are_ages():
    run = households("../formats/dhs-labels.csv")
    persons = pd.read_csv("../formats/dhs-labels.csv")
    ages = pd.to_numeric(persons["hv105"], errors="coerce")
    women = (persons["hv104"] == "female") & ages.between(15, 49)
    assert run.result.everyone[["children", "women"]].values.tolist() == [
        [(ages < 5).sum(), women.sum()]
    ]
    assert says(run, f"of unknown age: {persons['hv105'].str.contains('know').sum()}.")


def test_life_tables_with_other_headings_and_letters(capsys):
    plain, capitals, without = (
        printed(capsys, f"fertility pop.zip --year 2020 {option}")[0]["tfr"].item()
        for option in ("--life-tables lt_ok.csv", "--life-tables lt_capitals.csv", "")
    )
    assert capitals == plain == pytest.approx(3.78, abs=0.1)
    assert plain > without + 0.15


@pytest.mark.parametrize(
    ("command", "note"),
    [
        ("pop.zip --year 2020 --life-tables lt_women_only.csv", "have both sexes"),
        ("pop.zip --year 2020 --life-tables lt_2021.csv", "of 2016–2020"),
        ("two_areas.csv --area 01 --sex male --known-tfr known_2021.csv", "none is of men in 2016"),
    ],
)
def test_a_side_file_that_is_not_used_says_why(capsys, command, note):
    assert note in printed(capsys, f"fertility {command}")[1]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("fertility pop.zip --year 2020 --life-tables lt_per_1000.csv", "per 1,000"),
        ("completeness pop_thousands.csv --deaths deaths_ok.csv", "thousands"),
        ("analyse life_table thousands.zip", "thousands"),
        ("analyse completeness thousands.zip", "thousands"),
        ("completeness pop.csv --deaths deaths_row_missing.csv", "10–14"),
    ],
)
def test_what_cannot_be_is_stopped_with_its_likely_cause(capsys, command, cause):
    status, table, message = run_command(capsys, *command.split())
    assert (status, table) == (2, "")
    assert cause in message


def test_deaths_without_a_year_come_by_the_saved_dataset_that_is_advised(capsys, tmp_path):
    message = run_command(capsys, "completeness", "pop.csv", "--deaths", "deaths_no_year.csv")[2]
    assert "--save-dataset" in message
    printed(capsys, f"read deaths_no_year.csv --year 2015 --save-dataset {tmp_path}/deaths.zip")
    table, _ = printed(capsys, f"completeness pop.csv --deaths {tmp_path}/deaths.zip")
    assert table["completeness"].tolist() == pytest.approx([0.8] * 3, abs=0.02)


def test_deaths_may_be_a_dataframe_or_a_file():
    frame = pd.read_csv("deaths_ok.csv")
    by_frame, by_file = (popest.completeness("pop.csv", deaths=d) for d in (frame, "deaths_ok.csv"))
    assert values(by_frame) == values(by_file)
    assert values(by_file)[0] == pytest.approx(80, abs=2)


def observed(country, file):
    place = popest.Place.of(popest.open_source("world"), country)
    return TRENDS.prepare(place, {"observations": file})[1:]


def test_a_period_stands_for_its_middle_and_na_for_namibia(faults):
    of_periods, _ = observed("KEN", faults / "small-tables/obs_periods.csv")
    of_namibia, _ = observed("NAM", faults / "small-tables/obs_namibia.csv")
    years = [[row.year for row in each.observations] for each in (of_periods, of_namibia)]
    assert years[0] == years[1] and len(years[0]) == 8
    assert {row.area_id for row in of_namibia.observations} == {"NAM"}


def test_observations_of_other_countries_are_named():
    rows = pd.DataFrame({"year": 2000, "tfr": [5, 6, 4], "country": ["KE", "Uganda", "NA"]})
    settings, notes = observed("KEN", rows)
    assert [row.tfr for row in settings.observations] == [5]
    assert "not the 2 of 'Uganda', 'NA'" in notes[0]
