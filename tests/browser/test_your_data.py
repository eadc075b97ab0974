import io

import pandas as pd
import pytest

from benchmarks.browser import Visitor

pytestmark = pytest.mark.browser

NAMES = ["=1+1", "<b>x</b>", "[a](b)"]


def upload(visitor, files, then):
    visitor.page.locator("input[type=file]").first.set_input_files(files)
    visitor.page.get_by_text(then).first.wait_for()
    visitor.settle()


def in_memory(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_the_us_counties_go_from_upload_to_map(visitor, reference_data):
    visitor.open("your_data")
    upload(visitor, reference_data / "us/county_population_2010.csv.gz", "3,143 counties")
    visitor.click("Use this data")
    visitor.click("Open Explore")
    visitor.choose("Compare by", "County")
    # Two small cities of Virginia have no outline, and the page names them.
    assert visitor.polygons().count() == 3141
    assert "Falls Church" in visitor.text()


def test_brazils_states_are_mapped_saved_and_seen_by_no_one_else(
    visitor, browser, server, reference_data
):
    visitor.open("your_data")
    upload(
        visitor, reference_data / "brazil/census_population_states.csv", "27 states; 1980 to 2010"
    )
    visitor.click("Use this data")
    saved = visitor.download("Save as a zip")
    visitor.click("Open Explore")
    assert visitor.polygons().count() == 27

    other = Visitor(browser, server.url)
    other.open(f"?data={visitor.parameters()['data']}")
    assert "this browser does not have" in other.text()
    other.click("Your data")
    upload(other, in_memory("saved.zip", saved), "27 states; 1980 to 2010")
    other.context.close()


def test_names_stay_plain_text_on_a_map_of_uploaded_boundaries(visitor):
    import geopandas
    import shapely

    rows = [
        (name, 2020, age, 100 + n)
        for n, name in enumerate(NAMES)
        for age in ("0-14", "15-49", "50+")
    ]
    table = pd.DataFrame(rows, columns=["district", "year", "age", "population"])
    boxes = [shapely.box(n, 0, n + 1, 1) for n in range(3)]
    shapes = geopandas.GeoDataFrame({"name": NAMES}, geometry=boxes).to_json()
    visitor.open("your_data?view=map")
    files = [
        in_memory("<i>.csv", table.to_csv(index=False).encode()),
        in_memory("a.geojson", shapes.encode()),
    ]
    upload(visitor, files, "3 of 3 areas have an outline")

    for position, name in enumerate(NAMES):
        visitor.polygons().nth(position).hover(force=True)
        visitor.page.locator(".hoverlayer .hovertext").filter(has_text=name).wait_for(
            state="attached"
        )
    exported = pd.read_csv(io.BytesIO(visitor.download("CSV")))
    assert list(exported["area_name"]) == ["'=1+1", *NAMES[1:]]

    faulty = table.assign(population=-1).to_csv(index=False).replace("=1+1", "[a](b) <b>x</b>")
    upload(visitor, in_memory("[a](b).csv", faulty.encode()), "is negative")
    assert "[a](b).csv, row 2" in visitor.text()
    assert visitor.page.locator('[data-testid="stMain"]').locator("a[href='b'], b, i").count() == 0
