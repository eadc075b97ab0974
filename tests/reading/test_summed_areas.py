"""Larger areas that a file only names: their names, outlines and levels."""

import pytest

from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.dataset import Dataset
from popest_core.datasets.place import Place
from popest_core.errors import InputError
from tests.reading.reading_support import dataset_of
from tests.reading.test_areas import table

SUFFIX = " (sum of its areas in the file)"


@pytest.fixture(scope="module")
def districts():
    return dataset_of(
        table(
            "ADM0_NAME,ADM0_PCODE,ADM1_NAME,ADM1_PCODE,ADM2_NAME,ADM2_PCODE",
            ("Nigeria,NG,Kano,NG01,Kano,NG0101", 10, 20, 30),
            ("Nigeria,NG,Kano,NG01,Ash,NG0102", 17, 5, 3),
            ("Nigeria,NG,Lagos,NG02,Elm,NG0201", 41, 47, 8),
            ("Nigeria,NG,Lagos,NG02,Yew,NG0202", 6, 90, 11),
        )
    )


def test_summed_states_have_plain_names_outlines_and_one_note(districts):
    assert list(districts.areas.names[["NG", "NG01", "NG02"]]) == ["Nigeria", "Kano", "Lagos"]
    assert {"NG01", "NG02"} <= set(districts.outlines.index)
    (note,) = districts.manifest.notes
    assert "'Nigeria', 'Kano', 'Lagos' are sums" in note


@pytest.mark.parametrize("saved_with", ["", SUFFIX])
@pytest.mark.parametrize("asked_with", ["", SUFFIX])
def test_a_summed_area_is_found_by_either_form_of_its_name(districts, saved_with, asked_with):
    areas = districts.areas.table.reset_index()
    areas.loc[areas["level"] != "area", "area_name"] += saved_with
    saved = Dataset(districts.manifest, areas, districts.tables)
    assert Place.of(saved, "lagos" + asked_with).area_id == "NG02"
    assert Place.of(saved, "Kano" + SUFFIX).area_id == "NG01"


def test_a_state_goes_before_its_namesake_as_a_place_but_not_in_matching_tables(districts):
    assert Place.of(districts, "Kano").area_id == "NG01"
    with pytest.raises(InputError, match="Several areas"):
        districts.areas.find("Kano")


def test_unnamed_levels_go_by_the_usual_words(districts):
    for words, level in (("state Province adm1 1", "region"), ("district ADM2 2", "area")):
        assert {Place.of(districts, level=word).level for word in words.split()} == {level}
    with pytest.raises(InputError, match="Choose from region, area"):
        Place.of(districts, level="adm3")


def test_a_word_is_refused_where_levels_have_names_or_it_could_mean_several():
    with pytest.raises(InputError, match="Choose from region, province"):
        Place.of(load_bundled("morocco"), level="district")
    rows = [(f"R{n // 4}x,P{n // 2}x,D{n}x", 3**n, 50 + n * n, 7) for n in range(8)]
    deep = dataset_of(table("region,province,district", *rows))
    assert len(Place.of(deep, level="2").in_view) == 4
    with pytest.raises(InputError, match="Choose from region, subregion, area"):
        Place.of(deep, level="district")
