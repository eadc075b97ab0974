"""Figures as sentences, legends and captions give them."""

import re

import pytest

import popest_core as popest
from popest_core.core.catalogue import all_analyses
from popest_core.core.result import Headline, Result, in_words
from popest_core.exports.contents import charts_of
from popest_core.exports.report import to_report, to_summary
from tests.support import open_app


@pytest.mark.parametrize(
    ("people", "words"),
    [
        (87, "87"),
        (45_678, "45,700"),
        (999_700, "1.00 million"),
        (37_960_000, "38.0 million"),
        (212_800_000, "213 million"),
        (8_231_613_069, "8.23 billion"),
    ],
)
def test_people_are_written_to_three_figures(people, words):
    assert in_words(people) == words


def test_only_a_chance_is_kept_from_certainty():
    written = [Headline("Chance of a peak", p, "%", decimals=0).written for p in (0.2, 77, 99.8)]
    assert written == ["under 1", "77", "over 99"]
    assert Headline("Deaths registered", 99.8, "%", decimals=0).written == "100"


def test_a_near_certainty_reads_so_in_the_report_and_the_legend():
    run = popest.fertility("kanamari")
    assert "<b>over 99</b>" in to_summary(run)
    legends = {trace.name for chart in charts_of(run) for trace in chart.figure.data}
    assert "Above 2.1: over 99%" in legends


def test_a_territory_without_an_outline_does_not_read_as_its_country():
    caption = charts_of(popest.analyse("explore", "world"))[0].caption
    assert "not drawn: Macao SAR (China), " in caption


def test_every_kind_of_result_writes_its_own_sentence():
    def kinds(base):
        for kind in base.__subclasses__():
            yield from (kind, *kinds(kind))

    all_analyses()
    ours = [
        kind
        for kind in kinds(Result)
        if re.match(r"popest_core\.methods\.(?!toy)", kind.__module__)
    ]
    assert len(ours) > 10
    assert [kind for kind in ours if kind.finding is Result.finding] == []


def test_reconcile_opens_with_its_population_beside_the_count():
    result = popest.reconcile("morocco").result
    people = result.before_and_after().set_index("figure").at["Population 2024", "after"]
    assert f"about {people / 1e6:.1f} million people in 2024" in result.finding()
    assert "against 36.5 million counted" in result.finding()


def test_no_line_of_reconcile_runs_on_to_the_open_age_group():
    figure = charts_of(popest.reconcile("morocco"))[0].figure
    lines = [trace for trace in figure.data if trace.mode == "lines"]
    assert max(max(trace.x) for trace in lines) == 72.5
    apart = [trace for trace in figure.data if trace.text and list(trace.text) == ["75+"]]
    assert [trace.name for trace in apart] == ["Census count", "Before", "After"]
    assert figure.layout.xaxis.ticktext[-1] == "75+"


def test_a_report_opens_with_the_authors_assumptions_and_any_pinned_result():
    usual, corrected = (popest.fertility("morocco", undercount=share) for share in (0, 10))
    report = to_report(corrected, pinned=usual)
    assert "Assumed by the author:</b> Children missed (%) 10." in report
    assert "Children missed: 0 → 10" in report and "<td>Oriental</td>" in report
    assert "Assumed" not in to_summary(usual)


def test_settings_that_follow_to_another_country_are_named_until_they_change():
    app = open_app("fertility", data="kanamari", **{"fertility.undercount": 10})
    assert not app.sidebar.warning
    app.selectbox(key="picker.Country").set_value("DNK").run()
    assert "Still as you set for Kanamari" in app.sidebar.warning[0].value
    app.slider(key="fertility.undercount").set_value(1.0).run()
    assert not app.sidebar.warning
