"""The summary in words, the lab, and that every slider has an effect."""

import numpy as np
import pandas as pd
import pytest

from popest_core.core.settings import Slider
from popest_core.datasets.bundled import load_bundled
from popest_core.datasets.place import Place
from popest_core.demography.flaws import exaggerate_ages, heap_ages, miss_children
from popest_core.methods.census.analysis import PAGE, WITH_DEATHS
from popest_core.methods.census.lab import flaw_census
from popest_core.methods.census.quality import evaluate_census
from popest_core.methods.census.settings import CensusLabSettings, CensusSettings
from tests.census.tables import SMOOTH, place_of, regrouped

SINGLE = np.arange(101)
NO_FLAWS = CensusLabSettings(heaping=0, child_undercount=0, exaggeration=0)


def quality(place, **changes):
    return evaluate_census(place, CensusSettings(**changes))


def verdicts(result):
    return {finding.topic: finding.verdict for finding in result.findings}


def test_heaping_is_named_and_its_ages_are_marked():
    result = quality(place_of(regrouped(heap_ages(SMOOTH, 0.1), SINGLE)))
    assert (result.findings[0].topic, result.findings[0].verdict) == ("Age heaping", "problem")
    assert "ending in 0 or 5" in result.findings[0].text
    assert f"Age heaping: {result.findings[0].text}" in result.notes()
    marked = result.ages.query("heaped and sex == 'male' and age <= 90")["age"]
    assert marked.tolist() == list(range(15, 91, 5))


def test_a_village_is_not_blamed_for_chance():
    counts = np.random.default_rng(1).poisson(SMOOTH / 4000, (2, 101))
    result = quality(place_of(regrouped(SMOOTH, SINGLE).assign(population=counts.ravel())))
    assert result.own.loc["age_sex_accuracy", "band"] == "highly inaccurate"
    assert set(verdicts(result).values()) == {"fine", "unknown"}
    assert not result.ages["heaped"].any()


def test_faults_put_into_a_register_are_found():
    rows = load_bundled("denmark").rows("population", years=[1973, 1983]).astype({"area_id": str})

    def with_fault(year, fault):
        spoiled = rows.copy()
        for _, schedule in rows[rows["year"] == year].groupby("sex"):
            counts, ages = schedule["population"].to_numpy(), schedule["age"].to_numpy(float)
            spoiled.loc[schedule.index, "population"] = fault(counts, ages)
        return verdicts(quality(place_of(spoiled, "DNK", country="DNK")))

    clean = with_fault(1973, lambda counts, ages: counts)
    for topic, year, fault in (
        ("Coverage of children", 1973, lambda *both: miss_children(*both, 0.05)),
        ("Too many survivors at older ages", 1983, lambda *both: exaggerate_ages(*both, 0.3)),
        ("Cohorts that shrink", 1983, lambda counts, ages: counts * (1 - 0.1 * (ages // 10 == 2))),
    ):
        assert clean.get(topic, "fine") == "fine"
        assert with_fault(year, fault)[topic] == "caution"


def test_estimates_and_rounded_shares_get_their_notes():
    modelled = quality(Place.of(load_bundled("world"), "IND"))
    assert "say nothing about the quality of any census" in modelled.notes()[0]
    assert verdicts(modelled) == {"Not a census": "unknown"}
    assert "rounded to 0.1%" in quality(Place.of(load_bundled("morocco"))).notes()[0]


def test_uneven_groups_of_a_straight_line_have_age_ratios_of_100():
    rows = regrouped(1000.0 - 5 * SINGLE, [0, 1, 5, 15, 25, 30, 45, 65, 80])
    ratios = quality(place_of(rows)).ratios.query("ratio == 'age' and sex == 'male'")
    assert ratios["ages"].tolist() == ["5–14", "15–24", "25–29", "30–44", "45–64"]
    assert ratios["value"].to_numpy() == pytest.approx(100)


def test_an_area_without_figures_is_told_so_and_its_parts_are_still_judged():
    result = quality(place_of(regrouped(SMOOTH, SINGLE), area="all"))
    assert verdicts(result) == {"No figures": "unknown"}
    assert result.by_area("whipple")["value"].count() == 1


def test_the_lab_without_flaws_is_the_place_itself():
    place = Place.of(load_bundled("morocco"))
    result = flaw_census(place, NO_FLAWS)
    measures = result.measures.set_index("measure")
    assert result.graduated
    assert measures["after"].to_numpy() == pytest.approx(measures["before"].to_numpy())
    own = quality(place).own["value"]
    assert measures.loc["age_sex_accuracy", "before"] == pytest.approx(own["age_sex_accuracy"])


def test_each_flaw_moves_its_own_measure_and_digit_indices_see_only_heaping():
    responses = flaw_census(Place.of(load_bundled("italy")), NO_FLAWS).responses
    change = responses.groupby("flaw").last() - responses.groupby("flaw").first()
    assert change.loc["heaping", "whipple"] == pytest.approx(400, abs=1)
    assert change.loc["child_undercount", "children"] < -25
    assert change.loc["exaggeration", "elderly"] > 5
    assert (change.loc[["child_undercount", "exaggeration"], "whipple"].abs() < 1).all()


@pytest.mark.parametrize("analysis", PAGE.analyses, ids=lambda analysis: analysis.name)
def test_every_slider_moves_the_result(analysis):
    place = Place.of(load_bundled(WITH_DEATHS.data), year=WITH_DEATHS.year)
    usual = analysis.settings_type()

    def figures(settings):
        headlines = analysis.run(place, settings).headlines()
        return pd.DataFrame([(headline.value, headline.low) for headline in headlines])

    before = figures(usual)
    for name, control in usual.controls().items():
        if isinstance(control, Slider):
            value = getattr(usual, name)
            end = control.low if np.mean(value) > (control.low + control.high) / 2 else control.high
            moved = (value[0], end) if isinstance(value, tuple) else end
            assert not figures(usual.replace(**{name: moved})).equals(before), name


def test_the_opening_gives_a_verdict_and_the_gravest_figure():
    result = quality(place_of(regrouped(heap_ages(SMOOTH, 0.1), SINGLE)))
    whipple = result.headlines()[0]
    assert result.finding().startswith("The 2000 figures look badly distorted")
    assert f"age heaping. Whipple's index is {whipple.written}" in result.finding()
    assert (whipple.unit, whipple.context) == ("", "Ages 23–62 · rough")


def test_indices_without_a_value_are_named_in_words():
    notes = quality(place_of(regrouped(SMOOTH, SINGLE[::5]))).notes()
    names = "Whipple's index, Myers' index, Bachi's index, Spoorenberg's index"
    assert f"No value for {names}: needs single ages." in notes
