import pytest

pytestmark = pytest.mark.browser


def test_a_lessons_slider_moves_its_chart_and_travels_to_the_full_page(visitor):
    visitor.open("learn?lesson=heaping")
    before = visitor.chart_data()
    visitor.move_slider("People who round", 1)
    assert visitor.chart_data() != before
    visitor.click("Open this on the Census quality page")
    opened = visitor.parameters()
    assert (opened["data"], opened["view"]) == ("italy", "lab")
    assert float(opened["census_lab.heaping"]) == 11
