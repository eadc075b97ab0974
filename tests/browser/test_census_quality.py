import pytest

pytestmark = pytest.mark.browser


def test_the_map_draws_and_a_click_picks_the_area(visitor):
    visitor.open("census_quality?view=map")
    assert visitor.polygons().count() >= 12
    visitor.click_map()
    assert visitor.parameters()["area"] != "MAR"


@pytest.mark.parametrize(
    ("address", "slider"),
    [
        ("view=lab", "People who round"),
        ("view=survey", "Size of the survey"),
        ("view=years&data=denmark&index=whipple", "Round ages"),
    ],
)
def test_each_kind_of_slider_changes_the_result(visitor, address, slider):
    visitor.open(f"census_quality?{address}")
    before = visitor.chart_data(), visitor.text()
    visitor.move_slider(slider, 1)
    assert (visitor.chart_data(), visitor.text()) != before


def test_counts_typed_into_the_grid_become_a_prior(visitor):
    visitor.open("census_quality?view=survey&dual_system.source=entered")
    grid = visitor.page.locator('[data-testid="stDataFrame"]').first
    width = grid.bounding_box()["width"]
    for column, count in enumerate(("9000", "1000", "900"), 1):
        grid.dblclick(position={"x": 32 + (width - 32) * (column + 0.5) / 6, "y": 52})
        visitor.page.locator(".gdg-input").fill(count)
        visitor.page.keyboard.press("Enter")
        visitor.settle()
    assert "10,000" in visitor.text()
    visitor.click("Use as prior in Reconcile")
    assert "reconcile.second_coverage" in visitor.parameters()
