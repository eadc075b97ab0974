"""Areas: their codes, which contains which, their sums and their outlines."""

import io
import json
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from popest_core.datasets.assembly import Facts
from popest_core.datasets.boundaries import read_boundaries
from popest_core.datasets.outlining import (
    bundled_layer_for,
    match_outlines,
    unmatched_areas,
    uploaded_layer,
    with_outlines,
)
from popest_core.datasets.reading.files import File, unpack
from popest_core.errors import InputError
from tests.reading.reading_support import dataset_of, read


def table(header, *areas):
    """Each area is its labels, then its people under 15, aged 15-49 and older."""
    rows = [
        f"{labels},2020,{age},{count}\n"
        for labels, *counts in areas
        for age, count in zip(("0-14", "15-49", "50+"), counts or (10, 20, 30), strict=True)
    ]
    return f"{header},year,age,population\n" + "".join(rows)


def total(dataset, area=None):
    return dataset.rows("population", [area or dataset.areas.root])["population"].sum()


def test_subtotals_listed_among_their_parts_are_recognised_by_their_sums():
    dataset = dataset_of(
        table("area", ("Upland", 30, 50, 21), ("Ash", 10, 20, 9), ("Elm", 20, 30, 12),
              ("Lowland", 9, 16, 8), ("Oak", 4, 7, 5), ("Yew", 5, 9, 3))
    )  # fmt: skip
    assert dataset.areas.children("Lowland") == ["Oak", "Yew"]
    assert (dataset.areas.name(dataset.areas.root), total(dataset)) == ("Sum of 2 areas", 134)


def test_an_area_named_total_is_the_root():
    dataset = dataset_of(table("area", ("Ash",), ("Elm",), ("Total", 25, 45, 65)))
    assert (dataset.areas.root, total(dataset)) == ("Total", 135)


def test_code_1_is_not_the_parent_of_code_10():
    dataset = dataset_of(table("code", ("1", 50, 70, 90), ("10",), ("11", 5, 6, 7)))
    assert dataset.areas.children(dataset.areas.root) == ["1", "10", "11"]
    assert dataset.manifest.country is None


def test_districts_of_one_name_stay_apart_inside_their_regions():
    dataset = dataset_of(
        table(
            "region,district",
            ("Upland,Centre",),
            ("Upland,Ash", 1, 2, 3),
            ("Lowland,Centre", 4, 4, 4),
            ("Lowland,Yew", 7, 1, 1),
        )
    )
    assert dataset.areas.children("Lowland") == ["Centre, Lowland", "Yew"]
    assert (total(dataset, "Upland"), total(dataset)) == (66, 87)


def test_lost_zeros_are_restored_and_a_partial_sum_says_so():
    dataset = dataset_of(table("fips,county", ("6001,Alameda",), ("6003,Alpine", 1, 2, 3)))
    assert list(dataset.outlines.index) == ["06001", "06003", "06"]
    assert dataset.areas.name("06") == "California (sum of 2 of its 58 areas)"


def test_areas_with_different_age_groups_are_summed_on_the_groups_they_share():
    text = "area,year,age,population\nA,2020,0-4,1\nA,2020,5-9,2\nA,2020,10+,4\n"
    text += "B,2020,0-9,10\nB,2020,10-19,20\nB,2020,20+,40\n"
    dataset = dataset_of(text)
    rows = dataset.rows("population", [dataset.areas.root])
    assert dict(zip(rows["age"], rows["population"], strict=True)) == {0: 13, 10: 64}


def test_a_year_that_lacks_a_large_area_has_no_sum():
    dataset = dataset_of(table("area", ("Ash",), ("Elm",)) + "Ash,2010,0+,50\n")
    assert set(dataset.rows("population", [dataset.areas.root])["year"]) == {2020}


@pytest.mark.parametrize(
    ("labels", "countries"),
    [
        (["NA", "KE"], ["NAM", "KEN"]),
        (["CÔTE D'IVOIRE", "brasil"], ["CIV", "BRA"]),
        (["NAM", "PER"], ["NAM", "PER"]),
    ],
)
def test_countries_match_by_code_or_by_name(labels, countries):
    dataset = dataset_of(table("country", *((label,) for label in labels)))
    assert [dataset.country_of(label) for label in labels] == countries
    assert list(dataset.outlines.index) == labels


def test_a_continent_among_countries_is_never_added_to_them():
    areas = ("404,Kenya",), ("562,Niger",), ("903,Africa", 500, 700, 200)
    dataset = dataset_of(table("code,name", *areas))
    assert total(dataset) == 0
    dataset = dataset_of(table("code,name", *areas, ("900,World", 900, 2000, 900)))
    assert (dataset.areas.root, dataset.areas.level("903")) == ("900", "group")


def test_numbers_alone_match_only_once_the_country_is_given():
    text = table("code", ("35",), ("33", 1, 1, 1))
    assert dataset_of(text).outlines.empty
    assert list(dataset_of(text, Facts(country="BRA")).outlines.index) == ["35", "33"]


def test_a_misspelt_area_is_kept_and_listed_with_a_suggestion():
    dataset = dataset_of(
        table("UF", ("SAO PAULO", 90, 90, 90), ("Ceara", 70, 60, 50), ("Pernanbuco",))
    )
    layer = bundled_layer_for(dataset)
    unmatched = unmatched_areas(dataset, layer)
    assert list(unmatched["area_id"]) == ["Pernanbuco"]
    assert unmatched["suggestions"][0].startswith("Pernambuco")
    assert total(dataset) == 510
    assert unmatched_areas(with_outlines(dataset, layer, {"Pernanbuco": "26"}), layer).empty


def test_files_share_areas_by_code_and_by_name():
    deaths = table("name", ("ELM",)).replace("population", "deaths")
    joined, _ = read({"a.csv": table("code,name", ("01,Ash",), ("02,Élm",)), "b.csv": deaths})
    assert set(joined.tables["deaths"]["area_id"]) == {"02"}


def districts():
    discs = [shapely.Point(34 + n, -13).buffer(0.4, quad_segs=5000) for n in range(3)]
    labels = {"OBJECTID": [1, 2, 3], "NAME": ["Élm", "Ash", "Ash"]}
    return geopandas.GeoDataFrame(labels, geometry=discs, crs=4326).to_crs(32736)


def saved(frame, folder, suffix, without=""):
    frame.to_file(folder / f"map.{suffix}")
    if suffix != "shp":
        return File.at(folder / f"map.{suffix}")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for part in folder.glob("map.*"):
            if part.suffix != without:
                archive.write(part, f"folder/{part.name}")
    return File("map.zip", buffer.getvalue())


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_boundaries_in_any_projection_are_simplified_and_matched(tmp_path, suffix):
    dataset = dataset_of(table("code,district", ("1,ASH",), ("2,elm",), ("7,Oak",)))
    layer = uploaded_layer(dataset, read_boundaries(unpack(saved(districts(), tmp_path, suffix))))
    dataset = with_outlines(dataset, layer, match_outlines(dataset, layer))
    np.testing.assert_allclose(dataset.outlines["2"].bounds, [33.6, -13.4, 34.4, -12.6], atol=0.01)
    assert dataset.outlines["1"].area == pytest.approx(2 * np.pi * 0.16, rel=0.02)
    assert shapely.get_num_coordinates(dataset.outlines["2"]) < 500
    assert list(unmatched_areas(dataset, layer)["area_name"]) == ["Oak"]


def test_unusable_boundaries_are_refused(tmp_path):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}
    for file, message in (
        (saved(districts(), tmp_path, "shp", without=".prj"), "projection is missing"),
        (File("a.geojson", json.dumps(point).encode()), "no polygons"),
        (File("a.geojson", b'{"features": [{'), "damaged"),
        (File("a.gpkg", b"SQLite format 3\x00 cut short"), "damaged"),
    ):
        with pytest.raises(InputError, match=message):
            read_boundaries(unpack(file))
