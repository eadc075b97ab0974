import pytest

from tests.support import open_app


def figures(app):
    assert not app.exception
    return {metric.label: metric.value for metric in app.metric}


def test_it_opens_on_the_world_with_a_map_a_pyramid_and_a_table():
    app = open_app("explore")
    assert figures(app)["Population in millions"] == "8,231.6"
    assert len(app.get("plotly_chart")) == 2
    assert app.dataframe[0].value["Area"].head(3).tolist() == ["World", "India", "China"]


@pytest.mark.parametrize("data", ["sweden", "kanamari", "denmark"])
def test_a_lone_area_has_two_charts_and_no_warning(data):
    app = open_app("explore", data=data)
    assert figures(app)
    assert len(app.get("plotly_chart")) == 2
    assert not app.warning


def test_an_indicator_that_the_data_cannot_give_leads_to_others():
    app = open_app("explore", data="brazil", **{"explore.indicator": "growth"})
    assert "median age" in app.warning[0].value
    next(button for button in app.button if button.label.startswith("Try it on")).click().run()
    assert "Growth" in figures(app)


def test_an_overlay_is_forgotten_with_its_data():
    app = open_app("explore")
    app.selectbox(key="explore.overlay_area").select("JPN").run()
    assert "Japan, 2025" in app.get("plotly_chart")[1].proto.spec
    next(button for button in app.button if "by state" in button.label).click().run()
    assert figures(app)["Population in millions"] == "211.8"
    assert any("these data have no JPN" in caption.value for caption in app.caption)
    assert not any("these data have no JPN" in caption.value for caption in app.run().caption)
