import json

import pytest

from tests.support import open_app

SECTIONS = ["summary", "ratios", "digits", "map", "years", "survival", "survey", "lab"]


def buttons(app):
    return {button.label.replace("\\", ""): button for button in app.button}


@pytest.mark.parametrize("view", SECTIONS)
@pytest.mark.parametrize("data", ["denmark", "kanamari"])
def test_every_section_draws_or_offers_other_data(data, view):
    app = open_app("census_quality", data=data, view=view)
    assert not app.exception
    assert not app.error
    assert app.get("plotly_chart") or any(label.startswith("Try it") for label in buttons(app))


def test_five_year_ages_lead_to_data_with_single_ages():
    app = open_app("census_quality", view="digits")
    assert "needs single ages" in app.info[0].value
    next(button for label, button in buttons(app).items() if "Denmark" in label).click().run()
    assert len(app.get("plotly_chart")) == 2


def test_a_survey_becomes_the_prior_for_coverage():
    counts = [{"name": "All", "census": 9000, "surveyed": 4000, "matched": 3600}]
    entered = {"dual_system.source": "entered", "dual_system.strata": json.dumps(counts)}
    app = open_app("census_quality", view="survey", **entered)
    assert not buttons(app)["Use as prior in Reconcile"].click().run().exception
    carried = app.session_state["visit"].changes["reconcile"]
    # 90% of 1,000 effective people, give or take 1.645 standard errors.
    assert carried["second_coverage"] == pytest.approx((88.4, 91.5), abs=0.1)
    assert "post-enumeration survey of Morocco" in carried["origins"]["second_coverage"]


def test_impossible_counts_are_explained_and_kept():
    counts = [{"name": "North", "census": 9000, "surveyed": 10, "matched": 20}]
    entered = {"dual_system.source": "entered", "dual_system.strata": json.dumps(counts)}
    app = open_app("census_quality", view="survey", **entered)
    assert "more people matched than surveyed" in app.error[0].value
    assert app.session_state["visit"].changes["dual_system"]["strata"][0].matched == 20


def test_the_address_says_which_census_the_survey_is_a_prior_for():
    app = open_app("census_quality", view="survey", census="first")
    assert not buttons(app)["Use as prior in Reconcile"].click().run().exception
    assert set(app.session_state["visit"].changes["reconcile"]["origins"]) == {"first_coverage"}
