import json

import pytest

from tests.support import open_app
from tests.vital_rates.running import ANALYSES
from tests.vital_rates.test_age_tables import MOTHERS


def typed(table):
    return open_app(
        "vital_rates", method="child_survival", **{"child_survival.table": json.dumps(table)}
    )


@pytest.mark.parametrize("method", ANALYSES, ids=lambda method: method.name)
def test_every_method_opens_on_denmark_with_a_result(method):
    app = open_app("vital_rates", method=method.name, view="tables")
    assert not app.exception
    assert not app.error
    assert len(app.metric) >= 2
    assert any(button.label.startswith("Use as prior") for button in app.button)


def test_typed_figures_survive_an_error_the_switch_and_another_method():
    faulty = MOTHERS | {"children_dead": [99] * 7}
    app = typed(faulty)
    assert "exceeds" in app.error[0].value
    app.toggle(key="own.child_survival.table").set_value(False).run()
    assert not app.error
    for method in ("pf_ratio", "child_survival"):
        app.segmented_control(key="section.vital_rates.method").set_value(method).run()
    app.toggle(key="own.child_survival.table").set_value(True).run()
    kept = app.session_state["visit"].changes["child_survival"]["table"]
    assert {name: list(cells) for name, cells in kept.items()} == faulty


def test_a_place_with_no_country_is_offered_other_data_and_the_grid():
    app = open_app("vital_rates", method="pf_ratio", data="world")
    assert "enter your own figures" in app.warning[0].value
    assert any("Kenya" in button.label for button in app.button)
    assert app.toggle(key="own.pf_ratio.table")
