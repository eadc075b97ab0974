import pytest

from popest_core.datasets.reading.plain_table import read_plain_table
from popest_core.errors import InputError
from popest_core.methods.vital_rates.age_tables import as_table
from tests.vital_rates.running import CHILD_SURVIVAL, LIFE_TABLE

MOTHERS = {
    "age": [15, 20, 25, 30, 35, 40, 45],
    "women": [100] * 7,
    "children_ever_born": [20, 100, 200, 300, 350, 380, 390],
    "children_dead": [2, 8, 18, 30, 38, 45, 50],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": [15, 20, 20, 30, 35, 40, 45]}, "Age 20 is there twice"),
        ({"age": [15, 20, 25, 30, 35, 40, None]}, "needs an age"),
        ({"age": [15, 20, 25, 30, 35, 40, 50]}, "Delete the row for age 50"),
        ({"women": [100, None, *[100] * 5]}, "'Women' is empty at age 20"),
        ({"women": [100, -1, *[100] * 5]}, "'Women' is negative at age 20"),
        ({"children_dead": [21, *[0] * 6]}, "At age 15, 'Children dead' exceeds"),
        ({"men": [1] * 7}, "column 'men'"),
        ({name: cells[:-1] for name, cells in MOTHERS.items()}, "Fill in the row for age 45"),
        ({name: [None] * 7 for name in MOTHERS if name != "age"}, "Your table is empty"),
    ],
)
def test_a_faulty_table_is_told_where(change, message):
    with pytest.raises(InputError, match=message):
        CHILD_SURVIVAL.tables[0].counts(MOTHERS | change)


def test_rows_may_come_in_any_order():
    backwards = {name: cells[::-1] for name, cells in MOTHERS.items()}
    assert (
        CHILD_SURVIVAL.tables[0].counts(backwards)["children_dead"].tolist()
        == MOTHERS["children_dead"]
    )


def test_a_file_keeps_its_age_labels_and_leaves_unknown_headings_to_the_user():
    content = b"AGE;Pessoas;Deaths\nUnder 1;10;1,5\n1-4;40;0\n5+;900;9\nTotal;950;10,5\n"
    rows, form = read_plain_table("deaths.csv", content), LIFE_TABLE.tables[0]
    headings = form.match(list(rows.columns))
    assert headings == {"age": "AGE", "population": None, "deaths": "Deaths"}
    with pytest.raises(InputError, match="no column 'population'"):
        form.read(rows, headings)
    table = as_table(form.read(rows, headings | {"population": "Pessoas"})[0])
    assert (table["age"], table["deaths"]) == ((0, 1, 5), (1.5, 0, 9))
