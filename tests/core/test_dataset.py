import json

import pandas as pd
import pytest

from popest_core.datasets.areas import Areas
from popest_core.datasets.place import Place
from popest_core.datasets.storage import from_files, to_files
from popest_core.errors import InputError
from tests.core.samples import long_table, small_dataset


def test_a_saved_dataset_opens_whole():
    dataset = small_dataset()
    reopened = from_files(to_files(dataset))
    assert reopened.manifest == dataset.manifest
    assert reopened.fingerprint == dataset.fingerprint
    assert reopened.outlines.to_dict() == dataset.outlines.to_dict()
    pd.testing.assert_frame_equal(reopened.rows("population"), dataset.rows("population"))


def test_the_fingerprint_follows_the_figures_and_not_their_order():
    original = small_dataset(long_table()).fingerprint
    assert small_dataset(long_table()[::-1]).fingerprint == original
    assert small_dataset(long_table(counts=(30, 20, 11))).fingerprint != original


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("manifest.json", json.dumps({"format_version": 99}).encode(), "Upgrade popest"),
        ("manifest.json", b"{", "damaged"),
        ("population.parquet", b"PAR1", "population.parquet is damaged"),
    ],
)
def test_a_damaged_or_newer_dataset_is_refused(name, content, message):
    with pytest.raises(InputError, match=message):
        from_files(to_files(small_dataset()) | {name: content})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (long_table(counts=(1, -2, 3)), "-2 as population for a, 2000, female, age 5–9"),
        (long_table().assign(age_span=[10, 5, None]), "age 5–9 twice"),
        (long_table(sex="f"), "unknown sex 'f'"),
        (long_table(area_id="z"), "unknown area_id 'z'"),
        (long_table().drop(columns="year"), "lacks the column year"),
    ],
)
def test_a_faulty_table_is_refused_by_row_or_column(table, message):
    with pytest.raises(InputError, match=message):
        small_dataset(table)


def test_areas_that_are_each_others_parents_are_refused():
    with pytest.raises(InputError, match="does not lie inside"):
        Areas(pd.DataFrame({"area_id": ["r", "a", "b"], "parent_id": ["", "b", "a"]}))


@pytest.mark.parametrize(
    ("area", "level", "in_view"),
    [
        (None, None, ["north", "south"]),
        ("sao tudo", "district", ["a", "b", "c"]),
        ("North", None, ["a", "b"]),
        ("north", "region", ["north", "south"]),
        ("a", None, ["a", "b"]),
    ],
)
def test_the_areas_in_view_are_inside_or_beside_the_chosen_one(area, level, in_view):
    assert Place.of(small_dataset(), area, level=level).in_view == in_view


@pytest.mark.parametrize(
    ("wrong", "cure"),
    [({"area": "Nort"}, "closest are North"), ({"year": 1999}, "2000"), ({"level": "x"}, "region")],
)
def test_an_unknown_place_is_answered_with_known_ones(wrong, cure):
    with pytest.raises(InputError, match=cure):
        Place.of(small_dataset(), **wrong)
