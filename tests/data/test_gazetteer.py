import numpy as np
import pandas as pd
import pytest
import shapely

from popest_core.datasets.gazetteer import outline_layers

LAYERS = {layer.name: layer for layer in outline_layers()}
TOO_SMALL_TO_DRAW = {"countries": {"GIB", "MAC", "TUV", "VAT"}, "us_counties": {"51610"}}


@pytest.mark.parametrize("layer", LAYERS.values(), ids=list(LAYERS))
def test_outlines_are_whole_valid_and_light(layer):
    outlines = layer.outlines()
    missing = set(layer.areas["area_id"]) - set(outlines.index)
    assert missing == TOO_SMALL_TO_DRAW.get(layer.name, set())
    assert shapely.is_valid(outlines.to_numpy()).all()
    assert shapely.get_num_coordinates(outlines.to_numpy()).sum() < 130_000

    rings = shapely.get_rings(shapely.get_parts(outlines.to_numpy()))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    # An edge across the antimeridian would span most of the globe.
    assert np.abs(np.diff(points[:, 0]))[np.diff(ring) == 0].max() < 3


@pytest.mark.parametrize("name", ["us_counties", "italy_provinces", "morocco_communes"])
def test_areas_lie_inside_their_parents_and_do_not_overlap(name):
    layer = LAYERS[name]
    outlines, parents = layer.outlines(), LAYERS[layer.parent_layer].outlines()
    around = parents[layer.areas.set_index("area_id").loc[outlines.index, "parent_id"]].to_numpy()
    shapes = outlines.to_numpy()
    area = shapely.area(shapes).sum()
    # Parents are drawn more coarsely.
    assert shapely.area(shapely.intersection(shapes, around)).sum() > 0.98 * area
    assert shapely.union_all(shapes).area == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "longitude", "latitude", "area_id"),
    [
        ("countries", -53.0, 4.0, "GUF"),
        ("countries", 55.5, -21.1, "REU"),
        ("countries", 44.07, 9.56, "SOM"),
        ("countries", 21.1, 42.6, "XKX"),
        ("countries", -175.0, 66.5, "RUS"),
        ("us_counties", -84.39, 33.75, "13121"),
        ("canada_provinces", -75.0, 50.0, "24"),
        ("australia_states", 133.9, -23.7, "7"),
        ("italy_municipalities", 12.5, 41.89, "058091"),
        ("morocco_communes", -7.6, 33.57, "06.141.01.0"),
        ("morocco_communes", -5.81, 35.76, "01.511.01.0"),
        ("morocco_communes", -8.01, 31.64, "07.351.01.0"),
    ],
)
def test_known_places_fall_in_their_areas(name, longitude, latitude, area_id):
    outlines = LAYERS[name].outlines()
    inside = shapely.contains_xy(outlines.to_numpy(), longitude, latitude)
    assert outlines.index[inside].tolist() == [area_id]


@pytest.mark.parametrize(
    ("name", "column", "text", "area_id"),
    [
        ("countries", "codes", "NA", "NAM"),
        ("countries", "names", "South Korea", "KOR"),
        ("us_states", "codes", "GA", "13"),
        ("us_states", "codes", "WY", "56"),
        ("us_states", "codes", "PR", "72"),
        ("us_counties", "codes", "46113", "46102"),
        ("us_counties", "names", "Baltimore city", "24510"),
        ("us_counties", "names", "Baltimore County", "24005"),
        ("italy_provinces", "names", "Bozen", "021"),
    ],
)
def test_other_codes_and_names_lead_to_one_area(name, column, text, area_id):
    areas = LAYERS[name].areas
    assert areas.loc[[text in others for others in areas[column]], "area_id"].tolist() == [area_id]


def test_a_census_bureau_files_counties_are_known_by_code_and_name(user_files):
    census = pd.read_csv(user_files / "cc-est2024-agesex-49.csv", dtype=str, encoding="latin-1")
    counties = LAYERS["us_counties"].areas.set_index("area_id")
    for fips, name in set(zip(census["STATE"] + census["COUNTY"], census["CTYNAME"], strict=True)):
        assert name in counties.at[fips, "names"]
        assert counties.at[fips, "parent_name"] == "Utah"
