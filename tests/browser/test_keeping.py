from benchmarks.browser import Visitor, dashboard_server, free_port
from tests.reading.reading_support import SIMPLE


def test_a_killed_server_restarts_with_the_upload_place_and_settings(browser, tmp_path):
    (tmp_path / "My town.csv").write_text(SIMPLE)
    port = free_port()
    with dashboard_server(port=port) as server:
        owner = Visitor(browser, server.url)
        owner.open("your_data")
        owner.page.locator('input[type="file"]').set_input_files(tmp_path / "My town.csv")
        owner.click("Use this data")
        owner.click("Open Explore")
        owner.click("Pyramid in percent")
        charts, address = owner.chart_data(), owner.page.url
    with dashboard_server(port=port):
        owner.page.reload()
        owner.settle()
        assert (owner.chart_data(), owner.page.url) == (charts, address)
        assert "My town" in owner.text()
        (cookie,) = (each for each in owner.context.cookies() if each["name"] == "popest_browser")
        assert cookie["value"] not in address
        owner.context.close()

        other = Visitor(browser, server.url)
        other.page.goto(address)
        other.settle()
        assert "this browser does not have" in other.text()
        assert "My town" not in other.text()
        other.context.close()
