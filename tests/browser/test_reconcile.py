import pytest

pytestmark = pytest.mark.browser


def test_each_kind_of_slider_moves_the_bands(visitor):
    visitor.open("reconcile")
    assert "Undercount 2024" in visitor.text()
    for label in ("Pooling weight", "Coverage of the first census", "Out-migration"):
        before = visitor.chart_data()
        visitor.move_slider(label, 1)
        assert visitor.chart_data() != before


def test_all_areas_end_in_a_map_that_survives_a_click(visitor):
    visitor.open("reconcile?data=morocco&area=12&view=areas")
    visitor.click("Reconcile all 2 areas")
    assert visitor.polygons().count() == 2
    visitor.click_map()
    assert visitor.parameters()["area"].startswith("12.")
    assert visitor.polygons().count() >= 2


def test_the_chart_fits_the_first_screen_and_only_a_changed_setting_unfolds(visitor):
    visitor.open("reconcile?reconcile.tfr=[2,3]")
    chart = visitor.page.locator('[data-testid="stPlotlyChart"]').first.bounding_box()
    assert chart["height"] >= 300 and chart["y"] + chart["height"] <= 768
    sliders = " ".join(visitor.page.locator('[data-testid="stSlider"]').all_inner_texts())
    assert "Total fertility" in sliders and "Out-migration" not in sliders
