import csv
import io

import geopandas
import openpyxl
import pandas as pd
import pytest

from popest_core.charts.maps import choropleth
from popest_core.exports.map_files import to_geojson, to_geopackage
from popest_core.exports.report import to_report
from popest_core.exports.spreadsheet_text import to_csv
from popest_core.exports.workbook import to_workbook
from tests.core.samples import AWKWARD_NAMES, growth_run


def growth_map(run):
    return choropleth(run.place, run.result.areas, "value", title="Value", unit="people")


def test_csv_disarms_formulas_and_leaves_numbers_alone():
    table = pd.DataFrame({"=name": ["=1+1", "@a", "-x", "-3", None], "value": -1.5})
    rows = list(csv.reader(io.StringIO(to_csv(table))))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "'@a", "'-x", "-3", ""]
    assert rows[1][1] == "-1.5"


def test_a_workbook_has_text_as_text_and_a_sheet_of_sources_and_settings():
    run = growth_run()
    run.result.areas["remark"] = "{=1+1}"
    book = openpyxl.load_workbook(io.BytesIO(to_workbook(run)))
    areas = book["Areas  a b"]
    assert [cell.value for cell in areas["B"][1:]] == AWKWARD_NAMES
    assert {cell.data_type for column in "BD" for cell in areas[column]} == {"s"}
    assert areas["E2"].value == "simulated"
    details = {row[0]: row[1] for row in book["Sources and settings"].values}
    assert details["Growth"] == "10 to 30 %"
    assert details["Source of population"].startswith("Made up for tests")
    assert details["Method"] == "A method's citation"


@pytest.mark.filterwarnings("ignore:.*non conformant file extension")
@pytest.mark.parametrize("export", [to_geojson, to_geopackage])
def test_a_map_file_keeps_every_area_with_or_without_an_outline(export):
    run = growth_run()
    areas = geopandas.read_file(io.BytesIO(export(run.place.dataset, growth_map(run).table)))
    assert areas["area_name"].tolist() == AWKWARD_NAMES
    assert areas.geometry.isna().tolist() == [False, False, True]
    assert areas.total_bounds.tolist() == [0, 0, 2, 1]


def test_a_map_names_what_it_cannot_draw_and_greys_what_is_missing():
    run = growth_run()
    run.result.areas.loc[0, "value"] = None
    chart = growth_map(run)
    assert "Grey areas have no value (1)" in chart.caption
    assert "not drawn: [a](b)" in chart.caption
    assert chart.figure.data[1].text[0].startswith("<b>&lt;b&gt;x&lt;/b&gt;</b>")


def test_a_report_holds_priors_credits_and_citations_and_escapes_text():
    run = growth_run(origins={"growth": "<b>x</b>"})
    body = to_report(run).partition("<body>")[2]
    for expected in ("77.00", "76.00 to 78.00", "10 to 30 %", "Made up", "citation", "Simulated"):
        assert expected in body
    assert "<b>x</b>" not in body
