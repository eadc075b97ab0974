"""Each method's opening sentences say what its figures say."""

import re

import pytest

from popest_core.core.result import Headline
from popest_core.methods.vital_rates import findings
from tests.vital_rates.running import (
    ANALYSES,
    CHILD_SURVIVAL,
    COMPLETENESS,
    HOUSEHOLD_DEATHS,
    LIFE_TABLE,
    MIGRATION_RATES,
    MODEL_LIFE_TABLE,
    ORPHANHOOD,
    PF_RATIO,
    RESIDUAL_MIGRATION,
    figure,
    run,
)

every_method = pytest.mark.parametrize("method", ANALYSES, ids=lambda method: method.name)
NUMBER = r"\d[\d,]*(?:\.\d+)?(?: million)?"


def number(text):
    digits, _, million = text.replace(",", "").partition(" ")
    return float(digits) * (1e6 if million else 1)


def estimate(value, low, high):
    return Headline("", value, "", low, high)


@every_method
def test_the_finding_has_the_estimate_and_its_interval_in_two_plain_sentences(method):
    result = run(method)
    text, main = result.finding(), result.figures[method is RESIDUAL_MIGRATION]
    ends = re.search(f"four chances in five that it is between ({NUMBER}) and ({NUMBER})", text)
    close = {"rel": 0.005, "abs": 0.05 if "." in ends[1] else 0.5}
    expected = sorted(map(abs, (main.low, main.high)))
    assert list(map(number, ends.groups())) == pytest.approx(expected, **close)
    before = map(number, re.findall(NUMBER, text[: ends.start()]))
    assert pytest.approx(abs(main.value), **close) in before
    assert text[0].isupper() and text.count(". ") == 1
    assert not re.search("[A-Z]{2}|100%", text)
    assert text.startswith("In this simulated example") == result.input.simulated


@every_method
def test_the_main_controls_exist(method):
    assert 2 <= len(method.main_controls) <= 5
    assert set(method.main_controls) <= set(method.settings_type.controls())


@pytest.mark.parametrize(
    ("figures", "count", "verdict"),
    [
        ((75, 65, 86), "75 of every 100 adult deaths among men", "misses deaths"),
        ((96, 84, 109), "96 of every 100", "may be complete"),
        ((99.8, 90, 110), "registered for every 100 that the censuses imply", "may be complete"),
        ((130, 115, 150), "130 adult deaths among men were registered for every 100", "no sign"),
    ],
)
def test_completeness_is_judged_by_its_interval(figures, count, verdict):
    text = findings.completeness(estimate(*figures), "male")
    assert count in text and verdict in text


def test_a_place_is_named_only_for_its_own_figures():
    assert run(COMPLETENESS).finding().startswith("In Denmark from 2003 to 2013,")
    assert "Denmark" not in run(COMPLETENESS, deaths_lost=20).finding()
    assert "Denmark" not in run(MODEL_LIFE_TABLE, child_mortality=(90, 110)).finding()
    table = run(LIFE_TABLE).input.counts.frame().to_dict("list")
    text = run(LIFE_TABLE, table=table, sex="female", completeness=80).finding()
    assert text.startswith("Death rates give") and "among women" in text
    assert "80 deaths were registered for every 100" in text


def test_adults_are_a_premise_of_the_model_only_if_they_are_matched():
    assert "between 15 and 60" in run(MODEL_LIFE_TABLE).finding()
    assert "between 15 and 60" not in run(MODEL_LIFE_TABLE, match_adults=False).finding()


def test_a_correction_of_household_deaths_is_told_only_if_there_is_one():
    result = run(HOUSEHOLD_DEATHS)
    assert f"be {figure(result, 'Life expectancy, uncorrected').value:.1f} " in result.finding()
    text = findings.household_deaths(estimate(70, 69, 71), estimate(70.01, None, None), "both")
    assert "would be" not in text


@pytest.mark.parametrize("method", [CHILD_SURVIVAL, ORPHANHOOD], ids=lambda method: method.name)
def test_retrospective_estimates_are_dated(method):
    result = run(method)
    assert f"around {int(result.date)}" in result.finding()


def test_no_dead_children_is_not_no_mortality():
    table = run(CHILD_SURVIVAL, sample_size=1000).input.counts.frame().assign(children_dead=0)
    result = run(CHILD_SURVIVAL, table=table.to_dict("list"), sex="female")
    assert f"up to about {result.figures[0].high:.1f} in 1,000 girls" in result.finding()


def test_reported_births_are_judged_by_the_interval():
    assert "unreported" in run(PF_RATIO, births_unreported=30).finding()
    assert "within that range" in run(PF_RATIO, births_unreported=0).finding()
    assert "too many" in findings.pf_ratio(estimate(4, 3.8, 4.2), 4.6)


@pytest.mark.parametrize(
    ("rate", "words"),
    [(10, "more arrived than left"), (-10, "more left than arrived"), (0, "told from zero")],
)
def test_the_residual_has_its_direction_in_words(rate, words):
    text = run(RESIDUAL_MIGRATION, "kanamari", true_migration=rate).finding()
    assert words in text and not re.search(r"-\d", text)


@pytest.mark.parametrize(
    ("left", "words"), [(10, "a net gain of"), (90, "a net loss of"), (40, "no clear gain or loss")]
)
def test_migration_rates_have_their_balance_in_words(left, words):
    text = run(MIGRATION_RATES, true_in=40, true_out=left, years_before=1).finding()
    assert words in text and "1 year before" in text and not re.search(r"-\d", text)
