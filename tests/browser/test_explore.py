import pytest

from popest_core.datasets.bundled import load_bundled

pytestmark = pytest.mark.browser


def test_the_landing_page_draws_the_world_and_a_click_picks_a_country(visitor):
    visitor.open()
    assert visitor.polygons().count() == 233
    visitor.click_map()
    areas, picked = load_bundled("world").areas, visitor.parameters()["area"]
    assert areas.level(picked) == "country"
    assert f"{areas.name(picked)}, 2025" in visitor.text()


def test_each_kind_of_control_changes_a_chart(visitor):
    visitor.open("?data=denmark")
    seen = [visitor.chart_data()]
    visitor.choose("Indicator", "Median age")
    seen.append(visitor.chart_data())
    visitor.choose("Overlay another year", "1971")
    seen.append(visitor.chart_data())
    for switch in ("Single years of age", "Pyramid in percent"):
        visitor.click(switch)
        seen.append(visitor.chart_data())
    assert len(set(seen)) == len(seen)
    assert b"Denmark, 1971" in visitor.download("CSV", 1)
