"""That the summary, the advice and an adjusted dataset tell one story."""

import numpy as np
import pytest

import popest_core as popest
from popest_core.datasets.place import Place
from popest_core.datasets.storage import to_zip
from popest_core.demography.flaws import heap_ages
from popest_core.methods.smoothing.model import Recipe, adjusted_dataset
from popest_core.methods.smoothing.sections import before_and_after
from tests.census.tables import SMOOTH, place_of, regrouped

AGES = np.arange(101)


def census_of(counts, year=2018, ages=AGES):
    return place_of(regrouped(counts, ages, year=year))


def heaping(place):
    findings = popest.census(place).result.findings
    return next(each.text for each in findings if each.topic == "Age heaping")


@pytest.fixture(scope="module")
def adjusted(tmp_path_factory):
    path = tmp_path_factory.mktemp("adjusted") / "a.zip"
    counted = census_of(heap_ages(SMOOTH, 0.1))
    path.write_bytes(to_zip(adjusted_dataset(counted.dataset, Recipe("arriaga", single_ages=True))))
    return Place.of(popest.open_source(path), "a")


def test_adjusted_ages_say_so_first_and_earn_no_praise(adjusted):
    counted = popest.census(census_of(heap_ages(SMOOTH, 0.1)))
    run = popest.census(adjusted)
    before, after = (each.result.headlines()[0].written for each in (counted, run))
    opening = run.result.finding()
    assert opening.startswith("These ages were adjusted")
    assert f"A in 2018 had Whipple's index {before} " in opening
    assert f"adjusted, {after} " in opening
    assert run.main_caveat.startswith("Adjusted ages")
    shown = [*run.result.headlines(), *run.result.findings, *run.result.indices["band"]]
    assert not any("accurate" in str(each) for each in shown)


def test_mended_ages_are_not_called_counted(adjusted):
    run = popest.smooth(adjusted, method="strong")
    assert run.result.finding().startswith("These ages are already mended: five-year groups")
    assert "second time" in run.main_caveat
    assert run.headline("UN age-sex accuracy index, as counted").label.endswith("already mended")
    assert run.headline("Given another age").label == "People moved to another age"
    assert "As counted" not in {trace.name for trace in before_and_after(run.result).figure.data}


def test_mending_twice_keeps_the_figures_of_the_count(adjusted):
    steps, figures = adjusted_dataset(adjusted.dataset, Recipe("strong")).manifest.notes
    assert "Arriaga" in steps and "Strong" in steps
    assert figures.startswith(adjusted.dataset.manifest.notes[1].partition(";")[0])
    assert "adjusted, no value and" in figures


def test_round_birth_years_are_named_and_only_single_ages_are_mended():
    counts = SMOOTH * (1 + 0.15 * (AGES % 10 == 8) - 0.15 * (AGES % 10 == 7))
    assert "the 8 points to round years of birth" in heaping(census_of(counts))
    assert "of birth" not in heaping(census_of(counts, 2014))
    advice = popest.smooth(census_of(counts)).result.advice
    assert advice.recipe == Recipe(single_ages=True)
    assert "ending in 8 are too common" in advice.reason


def test_one_large_cohort_is_neither_mended_nor_put_down_to_birth_years():
    place = census_of(SMOOTH * (1 + 0.4 * (AGES == 28)))
    assert "ending in 8" in heaping(place) and "of birth" not in heaping(place)
    advice = popest.smooth(place).result.advice
    assert (advice.recipe, "not in most decades" in advice.reason) == (Recipe(), True)


@pytest.mark.parametrize(("sign", "digit"), [(1, 0), (-1, 5)])
def test_a_zigzag_at_old_ages_alone_is_reported(sign, digit):
    counts = SMOOTH * (1 + 0.08 * sign * (AGES >= 60) * (-1) ** (AGES // 5))
    reason = popest.smooth(census_of(counts, ages=AGES[::5])).result.advice.reason
    assert f"in favour of those that start with a {digit}" in reason


def test_the_open_group_is_in_the_charts_table_but_not_drawn():
    place = census_of(SMOOTH, ages=AGES[:76:5])
    chart = before_and_after(popest.smooth(place, method="arriaga").result)
    assert max(max(trace.y) for trace in chart.figure.data) == 75
    assert f"75+, is not drawn: {2 * SMOOTH[75:].sum():,.0f} people" in chart.caption
    assert "75+" in set(chart.table["ages"])
