"""What every model page shares: the picker, pins, the address, scenarios, reports and long runs."""

import io
import json
import re
from urllib.parse import urlsplit

import pandas as pd
import psutil
import pytest

from benchmarks.browser import Visitor, dashboard_server
from tests.support import run_command

pytestmark = pytest.mark.browser


def headlines(visitor):
    return visitor.page.locator('[data-testid="stMetricValue"]').all_inner_texts()


def test_the_place_follows_the_visitor_from_page_to_page(visitor):
    visitor.open("?data=sweden")
    visitor.choose("Country", "Italy")
    visitor.choose("Area", "Isernia · province")
    for title in ("Census quality", "Explore"):
        visitor.go_to(title)
        assert (visitor.parameters()["data"], visitor.parameters()["area"]) == ("italy", "094")
        boxes = (
            visitor.page.get_by_role("combobox", name=n, exact=True) for n in ("Country", "Area")
        )
        assert [box.input_value() for box in boxes] == ["Italy", "Isernia · province"]


def test_a_pinned_result_stays_beside_the_new_one_until_reset(visitor):
    visitor.open("fertility?data=kanamari")
    first = headlines(visitor)
    visitor.click("Pin result")
    visitor.move_slider("Children dying before age 5", 20)
    assert headlines(visitor) != first
    assert f"on the pinned {first[0]}" in visitor.text()
    assert "Changed since you pinned: Children dying" in visitor.text()
    assert visitor.page.locator(".legendtext", has_text="Pinned").count() == 1
    visitor.click("Reset")
    assert headlines(visitor) == first
    visitor.click("Which prior moves the answer most?")
    assert visitor.page.locator(".ytick", has_text="Children dying").count() == 1


def test_an_address_restores_place_page_and_settings_on_a_new_server(visitor, browser):
    visitor.open("reconcile?data=morocco&area=01")
    visitor.move_slider("Pooling weight", -2)
    address = urlsplit(visitor.page.url)
    with dashboard_server() as fresh:
        other = Visitor(browser, fresh.url)
        other.open(f"{address.path[1:]}?{address.query}")
        assert other.chart_data() == visitor.chart_data()
        assert other.parameters() == visitor.parameters()
        assert "reconcile.pooling_weight" in other.parameters()
        other.context.close()


def test_a_scenario_opens_from_another_page_and_repeats_on_the_command_line(
    visitor, capsys, tmp_path
):
    visitor.open("fertility?data=morocco&area=03&view=areas")
    visitor.move_slider("Children dying before age 5", 10)
    shown, charts, address = headlines(visitor), visitor.chart_data(), visitor.parameters()
    (path := tmp_path / "saved.json").write_bytes(visitor.download("Scenario"))
    assert json.loads(path.read_bytes())["format_version"] == 1
    workbook = pd.read_excel(
        io.BytesIO(visitor.download("Excel workbook")), sheet_name=None, engine="calamine"
    )

    _, printed, notes = run_command(capsys, "run", path)
    assert all(re.search(rf": {re.escape(value)}\s", notes) for value in shown)
    assert pd.read_csv(io.StringIO(printed))["tfr"].tolist() == pytest.approx(
        list(workbook.values())[1]["tfr"].tolist()
    )

    visitor.open("?data=sweden")
    visitor.click("Open a saved scenario")
    visitor.page.locator('input[type="file"]').set_input_files(path)
    visitor.page.wait_for_url("**/fertility?*")
    visitor.settle()
    assert (visitor.chart_data(), visitor.parameters()) == (charts, address)


def test_a_report_draws_its_map_from_a_file_with_no_network(visitor, tmp_path):
    visitor.open("fertility?data=brazil")
    (path := tmp_path / "report.html").write_bytes(visitor.download("Report"))
    visitor.page.goto(path.as_uri())
    visitor.polygons()
    first_chart = visitor.page.locator(".js-plotly-plot").first
    assert first_chart.locator("path.choroplethlocation[d]").count() == 27
    text = visitor.page.inner_text("body")
    for part in ("Children dying before age 5", "Schmertmann", "Source of population"):
        assert part in text


def test_full_mcmc_stalls_nobody_and_can_be_cancelled(visitor, browser, server):
    visitor.open("fertility?view=mcmc")
    visitor.page.get_by_role("button", name="Run full MCMC").click()
    cancel = visitor.page.get_by_role("button", name="Cancel")
    cancel.wait_for()
    (job,) = psutil.Process(server.pid).children()

    other = Visitor(browser, server.url)
    other.open("fertility?data=kanamari")
    assert headlines(other)
    other.context.close()
    assert job.is_running()

    cancel.click()
    visitor.page.get_by_role("button", name="Run full MCMC").wait_for()
    assert not job.is_running()
