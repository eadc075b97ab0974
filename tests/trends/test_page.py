import pytest

from tests.support import open_app


@pytest.mark.parametrize("view", ["fan", "sources", "decline", "replacement", "map", "fit"])
@pytest.mark.parametrize("where", [{"trends.past": "simulated"}, {"data": "denmark"}])
def test_every_section_draws(view, where):
    app = open_app("fertility_trends", view=view, **where)
    assert not app.exception
    assert not app.error
    assert app.get("plotly_chart") or app.dataframe or app.info


def test_pyramid_estimates_become_observations():
    app = open_app("fertility_trends", **{"trends.past": "observed"})
    assert "No observation is in use" in app.warning[0].value
    assert app.main.expander[0].proto.expanded
    next(button for button in app.button if button.label == "Add pyramid estimates").click().run()
    assert not app.exception
    first, second = (note.value for note in app.warning)
    assert "latest observations" in first
    assert "not independent" in second
    assert len(app.session_state["visit"].changes["trends"]["observations"]) == 15
    assert not app.main.expander[0].proto.expanded
