"""Areas that split or merge between censuses."""

import pytest

from popest_core.errors import InputError
from tests.reading.reading_support import dataset_of

STEADY = {"Oak": (700, 770), "Yew": (310, 345)}


def censuses(areas, columns="area"):
    rows = [
        f"{area},{year},{age},{people * share}\n"
        for area, counts in areas.items()
        for year, people in zip((2010, 2020), counts, strict=True)
        for age, share in (("0-49", 3), ("50+", 1))
        if people
    ]
    return f"{columns},year,age,population\n" + "".join(rows)


def totals(dataset, area=None):
    rows = dataset.rows("population", [area or dataset.areas.root])
    return (rows.groupby("year")["population"].sum() / 4).to_dict()


@pytest.mark.parametrize(
    "changed",
    [
        {"Ash": (1000, 600), "Elm": (0, 500)},
        {"Ash": (1000, 400), "Elm": (0, 450), "Fir": (0, 250)},
        {"Ash": (600, 1100), "Elm": (400, 0)},
        {"Ash": (1000, 0), "Elm": (0, 600), "Fir": (0, 500)},
    ],
    ids=["split", "split in three", "merged", "split and renamed"],
)
def test_the_whole_keeps_its_total_and_joined_areas_are_comparable(changed):
    text = censuses(STEADY | changed)
    dataset = dataset_of(text)
    assert totals(dataset) == {2010: 2010, 2020: 2215}
    assert all(f"'{area}'" in dataset.manifest.notes[0] for area in changed)
    joined = dataset_of(text, joins=[list(changed)])
    assert totals(joined) == {2010: 2010, 2020: 2215}
    assert totals(joined, "+".join(changed)) == {2010: 1000, 2020: 1100}
    assert joined.manifest.notes == ()


def test_an_area_that_is_only_missing_is_named_and_leaves_no_total():
    dataset = dataset_of(censuses(STEADY | {"Elm": (0, 500)}))
    assert totals(dataset) == {2020: 1615}
    assert "'Elm' in only one of 2010 and 2020" in dataset.manifest.notes[0]


def test_areas_of_different_regions_are_not_joined():
    text = censuses({"Up,Ash": (9, 5), "Up,Oak": (2, 2), "Low,Elm": (7, 8)}, "region,district")
    with pytest.raises(InputError, match="do not lie in one larger area"):
        dataset_of(text, joins=[["Ash", "Elm"]])


def test_joined_areas_have_one_outline():
    states = {"52,Goiás": (1000, 600), "17,Tocantins": (0, 500), "35,São Paulo": (700, 770)}
    text = censuses(states, "code,state")
    apart, joined = dataset_of(text).outlines, dataset_of(text, joins=[["52", "17"]]).outlines
    assert joined["52+17"].area == pytest.approx(apart["52"].area + apart["17"].area, rel=0.01)
