"""From a country to its own figures, with the replay server standing in for every service."""

import os

import pytest

from benchmarks.browser import Visitor, dashboard_server
from popest_core.datasets.library import Shelf
from tests.services.recorded import serve_recordings
from tests.services.replay import Replay, Reply


@pytest.fixture(scope="module")
def mirror(recordings):
    with Replay() as replay:
        serve_recordings(replay, recordings)
        yield replay


def dashboard(mirror, home):
    return dashboard_server(
        env=os.environ | {"POPEST_MIRROR": mirror.url, "POPEST_HOME": str(home)}
    )


def get(visitor, mirror, title, name):
    """Click an offer, before which nothing may have been requested, and wait for its data."""
    assert mirror.requests == []
    visitor.page.get_by_role("button", name=f"Get {title}").first.click()
    visitor.page.wait_for_url(f"**/*data={name}*")
    visitor.settle()
    assert (visitor.exceptions(), visitor.outside_requests) == ([], [])
    mirror.requests.clear()


def test_journeys_failures_and_a_kill_in_mid_download(browser, mirror, home):
    with dashboard(mirror, home) as server:
        visitor = Visitor(browser, server.url)
        visitor.open("reconcile?data=brazil")
        assert "IBGE · census · licence" in visitor.text()
        get(visitor, mirror, "Brazil, censuses by state", "ibge-bra")
        visitor.choose("Area", "Paraíba")
        assert visitor.parameters()["area"] == "25"
        assert visitor.page.locator(".js-plotly-plot").count()
        assert "simulated" not in visitor.text().lower()

        visitor.open("census_quality?data=world&area=CHN")
        get(visitor, mirror, "China, censuses", "undata-chn")
        visitor.click("Ages")
        visitor.click("Age heaping")
        assert visitor.parameters()["year"] == "2010"
        assert visitor.page.locator(".js-plotly-plot").count() == 2

        visitor.open("fertility?data=world&area=AFG")
        get(visitor, mirror, "Afghanistan, provinces", "hdx-afg")
        assert visitor.polygons().count() >= 30

        visitor.open("?data=world&area=USA")
        visitor.page.get_by_label("Area to fetch").fill("Penn")
        visitor.page.get_by_role("option", name="Pennsylvania").click()
        get(visitor, mirror, "Pennsylvania, counties", "uscb-usa-42")
        assert visitor.polygons().count() == 67

        visitor.go_to("Your data")
        refresh = visitor.page.get_by_role("button", name="Refresh")
        visitor.page.get_by_label("Area to fetch").fill("Penn")
        visitor.page.get_by_role("option", name="Pennsylvania").click()
        mirror.serve("cc-est", b"<html>Down for maintenance</html>")
        refresh.click()
        assert "census.gov" in visitor.page.get_by_role(
            "link", name="Download by hand"
        ).get_attribute("href")

        shelf = Shelf(home / "downloads")
        before = {path.name: path.read_bytes() for path in shelf.folder.iterdir()}
        mirror.serve("cc-est", Reply(b"SUMLEV,STATE\n" * 100, cut_at=500, stall=True))
        refresh.click()
        visitor.page.get_by_role("button", name="Cancel").click()
        visitor.page.get_by_role("progressbar").wait_for(state="detached")
        mirror.stalled.clear()
        refresh.click()
        assert mirror.stalled.wait(60)
    # Leaving the block killed the server outright.
    visitor.context.close()
    assert {path.name: path.read_bytes() for path in shelf.folder.iterdir()} == before

    mirror.requests.clear()
    with dashboard(mirror, home) as server:
        visitor = Visitor(browser, server.url)
        visitor.open("?data=uscb-usa-42")
        assert (visitor.polygons().count(), mirror.requests) == (67, [])
        visitor.context.close()
