"""A result is checked by arithmetic or asked about, whatever the file's language."""

import numpy as np
import pytest

from popest_core.datasets.reading.layout import Layout, Question, RolesQuestion
from popest_core.datasets.reading.proposal import propose_ages
from popest_core.datasets.reading.sums import find_totals
from tests.reading.reading_support import (
    FEMALE,
    GROUPS,
    MALE,
    SIMPLE,
    TRUTH,
    answered,
    cells,
    lines,
    population,
    read,
)
from tests.support import run_command

F, M = sum(FEMALE), sum(MALE)
STRANGE_AGES = ["0 vok 4", "5 vok 9", "10 vok 14", "15 vok 19", "zib 20"]
STRANGE = "Kexa,Zuvo,Qabi,Gexo\n" + lines("2020,{age},{m},{f}", STRANGE_AGES)


def settled(text, **layout):
    dataset, asked = answered(text, **layout)
    return cells(dataset.rows("population", [dataset.areas.root])), len(asked)


@pytest.mark.parametrize(
    ("text", "questions"),
    [
        ("year,age,Gexo,Qabi,Vuzu\n" + lines("2020,{age},{f},{m},{t}"), 1),
        ("area,year,age,Total,Gexo,Qabi\n" + lines("Ash,2020,{age},{t},{f},{m}"), 1),
        ("year,age,Qabi,Gexo,Vuzu,Kiba\n" + lines("2020,{age},{m},{f},{t},104.5"), 1),
        ("year,Kiba,age,n\n" + lines("2020,Gexo,{age},{f}\n2020,Qabi,{age},{m}"), 1),
        ("year,sex,age,n\n" + lines("2020,Gexo,{age},{f}\n2020,Qabi,{age},{m}"), 1),
        ("year,sex,age,n\n" + lines("2020,Gexo,{age},{f}\n2020,Male,{age},{m}"), 1),
        ("year,age,male,Gexo\n" + lines("2020,{age},{m},{f}"), 1),
        (STRANGE, 2),
        (f"year,sex,{','.join(STRANGE_AGES)}\n"
         f"2020,f,{str(FEMALE)[1:-1]}\n2020,m,{str(MALE)[1:-1]}\n", 1),
        (SIMPLE.replace("20+", "Zibu"), 1),
        (SIMPLE.replace("20+", "20 zibu"), 1),
        (SIMPLE.replace("0-4", "Zibu"), 1),
        (SIMPLE.replace("20+", "Y_OPEN"), 0),
        (SIMPLE + f"2020,Vuzu,{F},{M}\n", 0),
        (SIMPLE + f"2020,,{F},{M}\n", 0),
        (SIMPLE + f",,{F},{M}\n", 0),
        (SIMPLE + f"2020,Kiba,{sum(FEMALE[:3])},{sum(MALE[:3])}\n", 0),
        ("year,sex,age,n\n" + lines("2020,f,{age},{f}\n2020,m,{age},{m}\n2020,,{age},{t}"), 0),
        (SIMPLE.replace("age", "age group 1 2") + "\n1,Ages are in whole years.\n2,Revised.\n", 0),
        ("Males 2020,,,Females 2020,\nAge,n,,Age,n\n" + lines("{age},{m},,{age},{f}"), 0),
        ("Kiba,area,year,age,f,m\n"
         + lines("Vuzu,Ash,2020,{age},{f},{m}").replace("Vuzu", "Population")
         + lines("Net change,Ash,2020,{age},-3,4"), 0),
    ],
)  # fmt: skip
def test_the_likeliest_answers_lead_to_the_truth(text, questions):
    assert settled(text) == (TRUTH, questions)


def test_an_open_group_starts_after_each_areas_own_last_age():
    text = "area,year,age,n\nA,2020,0-4,1\nA,2020,5-9,2\nA,2020,Y_OPEN,3\n"
    text += "B,2020,0-4,4\nB,2020,5-9,:\nB,2020,Y_OPEN,5\nC,2020,Y_OPEN,9\n"
    table = read(text)[0].tables["population"]
    assert cells(table, "A")["both", 10, None] == 3
    assert cells(table, "B") == {("both", 0, 5): 4, ("both", 5, None): 5}
    assert cells(table, "C") == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIMPLE + ",,9000,9100\n", "row 7 have no label"),
        (SIMPLE + "2020,Zibu,9000,9100\n", "'Zibu' is not understood as an age"),
        (SIMPLE + f"2020,Total,{F + 900},{M}\n", "totals disagree"),
        ("year,age,asfr\n2020,12+,0.1\n2020,13,0.1\n2020,14,0.2\n", "Most of the figures"),
        (SIMPLE + "\nArea,Homes\n" + "Ash,5\n" * 9, "Only 5 rows"),
        ("year,age,Kiba,Vuzu,Zibu\n" + lines("2020,{age},{f},77,3"), "divides the figures"),
        ("year,age,n\n2020,0-49,1234.5\n2020,50+,456.7\n", "look like thousands"),
        ("country,year,age,n\nKenya,2015,0-49,43000\nKenya,2015,50+,4500\n", "the UN has 4"),
    ],
)
def test_reading_stops_to_ask_and_each_answer_goes_on(text, message):
    with pytest.raises(Question, match=message) as asked:
        read(text)
    answers = list(asked.value.answers.values())
    assert read(text, **answers[-1])[0].tables


def test_thousands_apply_to_people_and_not_to_the_rates_beside_them():
    tables = read("area,year,children_0_4,q5\nAsh,2020,1.5,0.02\n", scale=1000)[0].tables
    assert tables["population"]["population"].item() == 1500
    assert tables["child_mortality"]["q5"].item() == 0.02


def test_totals_of_randomly_rounded_counts_are_not_asked_about():
    rows = zip(
        GROUPS, (50, 40, 30, 60, 90), (50, 50, 40, 50, 70), (110, 80, 70, 120, 150), strict=True
    )
    text = "year,age,f,m,total\n" + "".join(f"2020,{a},{f},{m},{t}\n" for a, f, m, t in rows)
    _, report = read(text)
    assert not report.warnings
    assert any("by 10 at most. Rounding explains" in note for note in report.notes)


@pytest.mark.parametrize(
    ("period", "yearly"), [("calendar", 50), ("mid_year", 60), ("yearly", 300)]
)
def test_events_over_a_period_become_those_of_a_year(period, yearly):
    text = "year,age,deaths\n2010-2015,0+,300\n"
    assert read(text, period=period)[0].tables["deaths"]["deaths"].item() == yearly


@pytest.mark.parametrize("seed", range(40))
def test_totals_are_found_in_any_order(seed):
    numbers = np.random.default_rng(seed)
    profiles = {name: numbers.integers(100, 999, 20).astype(float) for name in "abcdef"}
    profiles |= {"X": sum(map(profiles.get, "ab")), "Y": sum(map(profiles.get, "cdef"))}
    profiles["Z"] = profiles["X"] + profiles["Y"]
    found = find_totals(list(numbers.permutation(list(profiles))), profiles, lambda *_: True)
    assert found == dict(zip("abcdefXY", "XXYYYYZZ", strict=True))


def test_areas_of_one_age_structure_are_not_totals_by_chance():
    numbers = np.random.default_rng(0)
    shape = numbers.uniform(1, 2, 34)
    profiles = {
        str(n): (shape * size).round() for n, size in enumerate(numbers.lognormal(9, 1, 800))
    }
    assert find_totals(list(profiles), profiles, lambda *_: False) == {}


def test_an_area_that_repeats_another_is_counted_once_unless_they_differ_in_some_year():
    text = "area,year,age,f,m\n" + lines("Ash,2020,{age},{f},{m}") + lines("Elm,2020,{age},{f},{m}")
    assert settled(text)[0] == TRUTH
    text += lines("Ash,2010,{age},{f},{m}") + lines("Elm,2010,{age},{f},7")
    assert answered(text)[0].areas.children("ALL") == ["Ash", "Elm"]


@pytest.mark.parametrize(
    ("labels", "ages"),
    [
        (["vok 1", "1 zu", "2 zu", "3 zu", "15 zu bik"], []),
        (["vok 1", "1 a 4 zu", "5 a 9 zu", "bik 10"], ["under 1", "1-4", "5-9", "10+"]),
        ([f"{n} zu" for n in range(0, 25, 5)], ["0", "5", "10", "15", "20"]),
        (["Ward 101", "Ward 102", "Ward 103"], []),
    ],
)
def test_ages_are_proposed_only_for_numbers_that_rise_as_ages_do(labels, ages):
    assert list(propose_ages(labels).values()) == ages


def test_a_table_that_is_not_understood_is_shown_with_its_labels():
    with pytest.raises(RolesQuestion, match=r"'area' \(Ash, Elm, …\); 'homes' \(5, 7, …\)"):
        read("area,homes\nAsh,5\nElm,7\n")


def test_entries_of_a_layout_that_match_nothing_are_reported():
    layout = {
        "roles": {"Agee": "age"},
        "labels": {"age": {"21+": "20+"}},
        "joins": [["Oak", "Yew"]],
    }
    warnings = " ".join(read(SIMPLE, sexes={"Qabi": "male"}, **layout)[1].warnings)
    assert all(f"'{key}'" in warnings for key in ("Agee", "21+", "Oak", "Qabi"))
    with pytest.raises(RolesQuestion, match="no column 'Zuvoo'"):
        read(STRANGE, roles={"Zuvoo": "age"})


def test_roles_are_confirmed_or_assigned_on_the_command_line(capsys, tmp_path):
    path, saved = tmp_path / "a.csv", tmp_path / "layout.json"
    path.write_text(STRANGE)
    status, _, err = run_command(capsys, "read", path)
    assert (status, "--answer 1  'Zuvo' holds ages" in err, "--role" in err) == (2, True, True)
    confirmed = run_command(capsys, "read", path, "--answer", 1, "--answer", 1)[1]
    options = ["--role", "Zuvo=age", "--heading", "Qabi=male", "--heading", "Gexo=female"]
    for strange, age in zip(STRANGE_AGES, GROUPS, strict=True):
        options += ["--label", f"Zuvo:{strange}={age}"]
    assert run_command(capsys, "read", path, *options, "--save-layout", saved)[1] == confirmed
    assert "2020,female,20,,104321" in confirmed
    assert population(STRANGE, **Layout.from_json(saved.read_text()).model_dump()) == TRUTH
    assert "no role 'hat'" in run_command(capsys, "read", path, "--role", "Zuvo=hat")[2]
