import pytest

pytestmark = pytest.mark.browser


def test_the_map_draws_and_each_kind_of_slider_changes_the_result(visitor):
    visitor.open("fertility?fertility.pool=set")
    assert visitor.polygons().count() == 75
    for label, steps in (
        ("Children dying before age 5", 10),
        ("True differences between areas", -10),
        ("Mean age of mothers", 15),
        ("Year of the count", -1),
    ):
        before = visitor.chart_data()
        visitor.move_slider(label, steps)
        assert visitor.chart_data() != before, label
    visitor.click_map()
    assert visitor.parameters()["area"].count(".") == 1
