"""Each lesson's claims hold for the analysis that it runs."""

from functools import cache

import pytest

from popest_core.core.result import Note
from popest_core.methods.census.result import FlawedCensus
from popest_core.methods.lessons.charts import LESSON_CHARTS
from popest_core.methods.lessons.course import (
    LESSONS,
    cohort_gaps,
    interval_widths,
    opinions,
    rule_errors,
    towns,
)
from popest_core.methods.lessons.glossary import GLOSSARY, look_up
from tests.support import open_app


@cache
def result(name, **sliders):
    lesson = LESSONS[name]
    return lesson.analysis.run(*lesson.inputs(lesson.sliders(**sliders)))


@pytest.mark.parametrize(
    ("name", "slider"),
    [(name, slider) for name, lesson in LESSONS.items() for slider in lesson.sliders.controls()],
)
def test_every_slider_changes_the_chart_and_the_words(name, slider):
    control = LESSONS[name].sliders.controls()[slider]
    low, high = (result(name, **{slider: end}) for end in (control.low, control.high))
    assert LESSONS[name].reading(low) != LESSONS[name].reading(high)
    assert not LESSON_CHARTS[name](low).table.equals(LESSON_CHARTS[name](high).table)


def test_the_rule_of_seven_runs_low_where_children_die():
    then, now = (rule_errors(result("seven", year=year)) for year in (1955, 2020))
    deadly = then[then["q5"] > 0.2]
    assert deadly["itfr_error"].median() < -15
    assert abs(deadly["itfr+_error"].median()) < 5
    assert abs(now["itfr_error"].median()) < 3


def test_the_smallest_towns_give_way_first():
    def pull(spread):
        rows = towns(result("strength", spread=spread))
        return (rows["tfr"] - rows["unpooled"]).abs()

    assert pull(0.2)[:10].mean() > 5 * pull(0.2)[-10:].mean()
    assert pull(2).mean() < 0.02
    assert towns(result("strength", spread=0.03))["tfr"].std() < 0.01


def test_seven_in_a_hundred_make_ages_rough_and_tens_distort_groups():
    def after(measure, column, **sliders):
        return result("heaping", **sliders).measures.set_index("measure").loc[measure, column]

    assert [after("whipple", "band", heaping=share) for share in (6, 7)] == ["approximate", "rough"]
    true = after("age_ratio_score", "before", heaping=30)
    fives, tens = (
        after("age_ratio_score", "after", heaping=30, rounding_to_tens=share) for share in (0, 100)
    )
    assert abs(fives - true) < 1
    assert tens > 5 * true


def test_equal_undercounts_cancel():
    def gap(first, second):
        rows = cohort_gaps(result("disagreement", first_missed=first, second_missed=second))
        plain = 100 * (rows["counted"] / rows["projected"] - 1)
        assert rows["gap_percent"].to_numpy() == pytest.approx(plain.to_numpy(), abs=1)
        return rows["gap_percent"].mean()

    assert gap(8, 0) - gap(0, 0) == pytest.approx(100 / 0.92 - 100, abs=0.5)
    assert gap(0, 8) - gap(0, 0) == pytest.approx(-8, abs=0.5)
    assert gap(8, 8) == pytest.approx(gap(0, 0), abs=0.5)


def test_pooling_runs_from_one_opinion_to_the_other_and_is_no_surer():
    for weight, trusted in ((0, "Census"), (1, "Projection")):
        rows = opinions(result("weight", pooling_weight=weight))
        assert rows.loc["Pooled"].tolist() == pytest.approx(rows.loc[trusted].tolist(), rel=0.01)
    rows = opinions(result("weight", pooling_weight=0.5))
    width = rows["q90"] - rows["q10"]
    assert width["Census"] < width["Pooled"] < width["Projection"]


def test_poor_surveys_widen_the_near_future_more_than_the_far():
    poor = result("past", survey_error=300)
    width = interval_widths(poor)
    widening = width["uncertain"] / width["exact"]
    assert widening[poor.estimate.first_projected] > 1.5
    assert widening[poor.estimate.first_projected] > 1.5 * widening[2050]
    assert widening[2095] == pytest.approx(1, abs=0.15)


def test_momentum_follows_the_pyramid_and_dies_away():
    young, old = (result("momentum", start=year).series("growth_percent") for year in (1970, 2025))
    assert young["q50"].iloc[-1] > 30
    first_twenty_years, *_, last_twenty_years = young["q50"].diff(4).dropna()
    assert abs(last_twenty_years) < first_twenty_years / 10
    assert old["q50"].iloc[-1] < -10


@pytest.mark.parametrize("name", LESSONS)
def test_every_lesson_draws_without_touching_the_full_pages_settings(name):
    app = open_app("learn", lesson=name)
    assert not app.exception
    assert len(app.get("plotly_chart")) == 1
    assert 1 <= len(app.slider) + len(app.select_slider) <= 2
    assert LESSONS[name].analysis.name not in app.session_state["visit"].changes


def test_the_glossary_is_searched_in_terms_and_meanings():
    assert len(look_up("")) == len(GLOSSARY)
    assert list(look_up(" SHRINKAGE ")) == ["Pooling of areas"]
    app = open_app("learn", lesson="glossary")
    app.text_input[0].set_value("no such word").run()
    assert "No entry" in app.info[0].value


def test_a_lesson_shows_the_cautions_of_its_run(monkeypatch):
    monkeypatch.setattr(FlawedCensus, "notes", lambda self: [Note("Beware of this")])
    app = open_app("learn", lesson="heaping")
    assert [warning.value for warning in app.warning] == ["Beware of this"]
