"""Uploaded boundaries of every awkward kind, and the bundled states of the world."""

import pandas as pd
import pytest
import shapely

from benchmarks.first_level_maps import named, ocha_names
from popest_core.datasets.boundaries import read_boundaries
from popest_core.datasets.first_level import FILE, best_fit
from popest_core.datasets.outlining import match_outlines, uploaded_layer, with_outlines
from popest_core.datasets.reading.files import File, unpack
from popest_core.datasets.sources import open_file, open_source
from tests.reading.reading_support import lines


def drawn(faults, table, shapes):
    dataset = open_source(str(faults / table))
    layer = uploaded_layer(dataset, read_boundaries(unpack(File.at(faults / shapes))))
    dataset = with_outlines(dataset, layer, match_outlines(dataset, layer))
    return dataset.outlines.rename(dataset.areas.names)


def states(*names):
    rows = "".join(
        lines(f"{name},2020,{{age}},{n}{{f}},{n}{{m}}") for n, name in enumerate(names, 1)
    )
    return open_file(File("table.csv", f"state,year,age,female,male\n{rows}".encode()))


@pytest.mark.parametrize("shapes", ["codes_only.geojson", "no_cpg.zip", "dateline.zip"])
def test_all_three_areas_match(faults, shapes):
    outlines = drawn(faults / "small-tables", "three_areas.csv", shapes)
    assert {"Northvale", "Southmere", "Écluse"} <= set(outlines.index)


def test_a_shape_across_180_degrees_keeps_its_inside(faults):
    across = drawn(faults / "small-tables", "three_areas.csv", "dateline.zip")
    assert shapely.area(across.to_numpy()).max() == pytest.approx(1.5, rel=0.02)
    projected = drawn(faults / "formats", "two-regions.csv", "fiji-map-grid.zip")
    (cut,) = (shape for shape in projected if shape.bounds[0] == -180)
    assert cut.area == pytest.approx(1, rel=0.05)


def test_a_utf8_shapefile_needs_no_cpg(faults):
    outlines = drawn(faults / "formats", "segou-thies.csv", "utf8-no-cpg.zip")
    assert {"Ségou", "Thiès"} <= set(outlines.index)


def test_a_district_does_not_get_the_region_of_its_name(faults):
    shapes = faults / "formats" / "same-name-levels.gpkg"
    boundaries = read_boundaries([File.at(shapes)])
    namesakes = shapely.area(boundaries.shapes[(boundaries.attributes == "Gaya").any(axis=1)])
    outlines = drawn(faults / "formats", "two-districts.csv", shapes.name)
    assert outlines["Gaya"].area == pytest.approx(namesakes.min())
    assert namesakes.max() > 1.5 * namesakes.min()


def test_a_countrys_states_get_their_map_and_their_country_by_name_alone():
    dataset = states(
        "Wien", "Tyrol", "Salzburg", "Kärnten", "Styria", "Burgenland", "Vorarlberg",
        "Upper Austria", "Lower Austria",
    )  # fmt: skip
    assert dataset.manifest.country == "AUT"
    by_name = dataset.outlines.rename(dataset.areas.names)
    assert by_name["Tyrol"].contains(shapely.Point(11.4, 47.27))
    assert by_name["Upper Austria"].contains(shapely.Point(14.29, 48.3))
    assert "Natural Earth" in dataset.manifest.credit("outlines")
    assert FILE.stat().st_size < 5e6


def test_iso_codes_match_but_p_codes_do_not():
    by_code = best_fit(named("JPN", pd.Series({"JP-13": "A", "JP-27": "B"})))
    assert (by_code.is_good, by_code.matches) == (True, {"JP-13": "JP-13", "JP-27": "JP-27"})
    assert not best_fit(named("JPN", pd.Series({"JP13": "A", "JP27": "B"}))).matches


def test_directions_name_no_country():
    dataset = states("Northern", "Southern", "Eastern", "Western")
    assert (dataset.manifest.country, len(dataset.outlines)) == (None, 0)


def test_new_provinces_with_old_zones_names_get_no_map_and_a_reason():
    fit = best_fit(named("NPL", pd.Series({"3": "Bagmati", "4": "Gandaki", "5": "Lumbini"})))
    assert (len(fit.matches), fit.is_good) == (3, False)
    assert "14 zones" in fit.explanation()


@pytest.mark.parametrize(
    ("country", "good"),
    [("NGA", True), ("AFG", True), ("KEN", False), ("COD", False), ("NPL", False)],
)
def test_ochas_names(recordings, country, good):
    assert best_fit(named(country, ocha_names()[country])).is_good == good
